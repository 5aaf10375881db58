"""A link on which the reply to one try comes after the next has gone."""

import pytest

from farms import gate_of, make_bench
from sulco.devices import Step
from sulco.devices.node.remote import Remote
from sulco_node.protocol import REPLY, Frame
from sulco_sim.scenario import Fault

PLAN, STOP = (Step(600, 0.005),), ()


def reply_to(command, result="ok", boot=7, last=None):
    return Frame(REPLY, "head", boot, command.number, {"result": result, "ms": 0, "last": last or command.number})


@pytest.fixture
def node():
    node = Remote("head", 60)
    node.take(reply_to(node.command(0), "boot"), 0)
    return node


def send(node, order):
    node.order("gate", order)
    return node.command(0)


@pytest.mark.parametrize("late_s", [1, 3, 4.5])
def test_a_restarted_host_starts_and_stops_a_set_though_every_frame_is_late(tmp_path, late_s):
    bench = make_bench(tmp_path, faults=[Fault("delay", amount=late_s)])
    bench.run(60)
    bench.restart()
    bench.tell("start", set="set1")
    bench.run(60)
    assert gate_of(bench).opening > 0
    bench.restart()
    bench.tell("stop")
    bench.run(60)
    assert gate_of(bench).opening == 0


def test_late_replies_do_not_keep_an_idle_line_busy(tmp_path):
    bench, commands = make_bench(tmp_path, faults=[Fault("delay", amount=3)]), []
    bench.run(120)
    for wire in bench.wires.values():
        wire.tap = lambda address, frame: commands.append(address)
    bench.run(600)
    assert 0 < commands.count("head1") <= 4 * 11  # four tries at each minute's poll


def test_a_late_reply_counts_once_and_not_when_stale_or_after_a_newer_one(node):
    first, second, third = (reply_to(node.command(0)) for _ in range(3))
    assert (node.answers_late(first, 9), node.answers_late(first, 11)) == (True, False)
    assert node.take(second, 3)
    assert [node.answers_late(each, 3) for each in (first, second, third)] == [False, False, True]


def test_a_late_reply_confirms_an_order_that_was_only_repeated(node):
    first, _ = send(node, PLAN), send(node, PLAN)
    node.take(reply_to(first), 3)
    assert (node.taken, node.orders, node.unsure) == ({"gate": PLAN}, {}, {})


def test_a_late_reply_to_a_stop_does_not_vouch_for_what_was_sent_since(node):
    first, _, _ = send(node, STOP), send(node, PLAN), send(node, STOP)
    node.take(reply_to(first), 3)
    assert (node.orders, node.unsure) == ({"gate": STOP}, {"gate": (PLAN, STOP)})


def test_a_plan_that_was_refused_stays_in_doubt_until_its_repeat_is_answered(node):
    first, second = send(node, PLAN), send(node, PLAN)
    node.take(reply_to(first, "held"), 3)
    assert (node.refusals, node.unsure) == ({"gate": "held"}, {"gate": (PLAN,)})
    node.take(reply_to(second), 4)
    assert (node.refusals, node.unsure) == ({}, {})


def test_no_reply_from_before_a_restart_counts_after_it(node):
    first, second = node.command(0), node.command(0)
    node.take(reply_to(first, "boot", boot=8), 3)
    assert not node.answers(reply_to(second))
    assert not node.answers_late(reply_to(second), 3)


def test_a_new_host_does_not_use_the_numbers_that_the_last_may_have_on_their_way(node):
    asked = node.command(0)
    node.take(reply_to(asked, "old", last=asked.number + 50), 1)
    assert node.command(1).number > asked.number + 150
