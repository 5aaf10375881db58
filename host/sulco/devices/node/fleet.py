"""Takes turns among all the nodes on all the links. It never waits."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from sulco.devices.node.link import Link
from sulco.devices.node.remote import Remote
from sulco_node.protocol import LONGEST_FRAME, REPLY, Frame, Parser, encode

_AT_ONCE = 32  # questions under way on a broker
_BETWEEN_BYTES_S = 0.15  # a USB adapter or a modem passes bytes on in bursts
_LINK_DOWN_RETRY_S = 2  # for a node with an order waiting
_BITS_A_BYTE = 10  # with its start and stop bits
_DOUBT_AFTER = 8  # unanswered questions in a row on one link


@dataclass
class _Route:
    link: Link
    parser: Parser
    nodes: list[Remote] = field(default_factory=list)
    awaited: dict[str, tuple[float, float]] = field(default_factory=dict)  # when to give up, and at the very latest
    free_at_s: float = -math.inf
    unanswered: int = 0
    was_down: bool = False

    def seconds_for(self, size: int) -> float:
        return _BITS_A_BYTE * size / self.link.baud if self.link.baud else 0.0


class Fleet:
    """`wire_s` times replies. It is the wall's clock wherever real ports are used, however fast the field's runs."""

    def __init__(self, links: Mapping[str, Link], key: bytes, wire_s: Callable[[], float]) -> None:
        self.links = links
        self.nodes: dict[str, Remote] = {}
        self._routes = {name: _Route(link, Parser(key)) for name, link in links.items()}
        self._homes: dict[str, str] = {}
        self._places: dict[str, str] = {}
        self._key, self._wire_s = key, wire_s

    def add(self, remote: Remote, link: str) -> None:
        self.nodes[remote.address] = remote
        self._homes[remote.address] = self._places[remote.address] = link
        self._routes[link].nodes.append(remote)

    def link_of(self, address: str) -> str:
        """Where it last answered."""
        return self._homes[address]

    def forged(self, link: str) -> int:
        return self._routes[link].parser.forged

    def is_asking(self, address: str, now_s: float) -> bool:
        return self.nodes[address].due_s <= now_s or address in self._routes[self._places[address]].awaited

    def wait_s(self) -> float:
        """Until a reply is given up or a line is free, on the wire's clock; infinite if nothing is under way."""
        now_s = self._wire_s()
        times = [give_up_s for route in self._routes.values() for give_up_s, _ in route.awaited.values()]
        times += [route.free_at_s for route in self._routes.values() if route.free_at_s > now_s]
        return max(min(times, default=math.inf) - now_s, 0)

    def listen(self, now_s: float) -> list[Remote]:
        """Takes what has come, and returns the nodes with a new status."""
        heard = []
        for name, route in self._routes.items():
            data, wire_s = route.link.receive(), self._wire_s()
            for frame in route.parser.feed(data):
                if not self._is_answer(frame, name, now_s):
                    continue
                node = self.nodes[frame.address]
                if node.answers(frame):
                    route.awaited.pop(node.address, None)
                route.unanswered, route.free_at_s = 0, wire_s + route.link.turnaround_s
                self._homes[node.address] = name
                self._move(node, name)
                if node.take(frame, now_s):
                    heard.append(node)
            for address, (give_up_s, latest_s) in list(route.awaited.items()):
                if data and route.link.baud:  # somebody is speaking, and must not be spoken over
                    give_up_s = min(max(give_up_s, wire_s + _BETWEEN_BYTES_S), latest_s)
                    route.awaited[address] = (give_up_s, latest_s)
                if wire_s >= give_up_s:
                    del route.awaited[address]
                    if not self.nodes[address].has_replied:
                        self._unanswered(route, self.nodes[address], now_s)
        return heard

    def ask(self, now_s: float) -> bool:
        """Sends the most urgent commands that the links have room for, and says whether there were any."""
        sent = False
        for route in self._routes.values():
            link, wire_s = route.link, self._wire_s()
            if route.was_down and not link.fault:
                for node in route.nodes:
                    node.hurry()
            route.was_down = bool(link.fault)
            if link.baud and (route.awaited or wire_s < route.free_at_s):
                continue
            due = [node for node in route.nodes if node.due_s <= now_s and node.address not in route.awaited]
            for node in sorted(due, key=lambda each: each.urgency):
                if link.fault:
                    node.due_s = now_s + (_LINK_DOWN_RETRY_S if node.orders else node.period_s)
                    if not node.sleeps:  # a sleeper's silence means that it is asleep, and this one was not asked
                        self._unanswered(route, node, now_s)
                elif len(route.awaited) < (1 if link.baud else _AT_ONCE) or (node.orders and not link.baud):
                    data = encode(node.command(now_s), self._key)
                    give_up_s = wire_s + route.seconds_for(len(data)) + link.reply_s
                    route.awaited[node.address] = (give_up_s, give_up_s + route.seconds_for(LONGEST_FRAME) + 0.2)
                    link.send(node.address, data)
                    sent = True
        return sent

    def _is_answer(self, frame: Frame, link: str, now_s: float) -> bool:
        node = self.nodes.get(frame.address)
        if frame.kind != REPLY or node is None:
            return False
        if node.address in self._routes[link].awaited and node.answers(frame):
            return True
        may_be_here = link == self._homes[node.address] or link in self._other_lines(node)
        return may_be_here and node.answers_late(frame, now_s)

    def _unanswered(self, route: _Route, node: Remote, now_s: float) -> None:
        node.fail(now_s)
        if not node.sleeps:
            route.unanswered += 1
        if route.unanswered >= _DOUBT_AFTER * len(route.nodes):
            route.unanswered = 0
            route.link.doubt()
        # Ports swap names. Every other try goes to another line, and the node stays wherever it answers.
        home, others = self._homes[node.address], self._other_lines(node)
        if others and not node.sleeps and node.failures > 1:
            self._move(node, home if node.failures % 2 else others[node.failures // 2 % len(others)])

    def _other_lines(self, node: Remote) -> list[str]:
        home = self._homes[node.address]
        return [name for name, link in self.links.items() if name != home and link.baud == self.links[home].baud != 0]

    def _move(self, node: Remote, place: str) -> None:
        if place != self._places[node.address]:
            self._routes[self._places[node.address]].nodes.remove(node)
            self._routes[place].nodes.append(node)
            self._places[node.address] = place
