"""Nodes that the first release installed from its starter site, by the replies that its firmware gave."""

import shutil

from sulco.commissioning.checks import of_files
from sulco.commissioning.nodes import readings_of
from sulco.devices.node.driver import NodeDriver, fleet_of
from sulco.files.site.reader import read_site
from sulco_node.protocol import Parser
from support import DATA

RECORDED = DATA / "release_1_nodes"


def test_the_host_reads_their_replies_and_does_not_ask_for_a_new_install(tmp_path):
    site = read_site(shutil.copytree(RECORDED, tmp_path / "farm") / "site.toml")
    fleet = fleet_of(site, {"rs485": None})
    for reply in Parser(site.key).feed((RECORDED / "replies.txt").read_bytes()):
        node, now_s = fleet.nodes[reply.address], reply.body["ms"] / 1000
        reply.number = node.command(now_s).number
        node.take(reply, now_s)
    devices = {device.id: device for device in NodeDriver(fleet, site.nodes).devices}
    assert {name: readings_of(site, fleet.nodes[name], device) for name, device in devices.items()} == {
        "head": {"gate": "10 l/s, still", "meter": "299.0 l", "stop": "released"},
        "middle": {"p1": "wet", "p2": "dry", "depth": "200 mm"},
        "tail": {"p3": "wet", "p4": "dry", "battery": "12.6 V"},
    }
    assert [device.health().settings_differ for device in devices.values()] == [False] * 3
    assert [(event.channel, event.on) for event in devices["tail"].events()] == [("p3", True)]


def test_its_depth_sensor_is_named_as_one_whose_broken_wire_would_not_show(tmp_path):
    path = shutil.copytree(RECORDED, tmp_path / "farm") / "site.toml"

    def warnings():
        return [finding.text for finding in of_files(read_site(path)) if "broken wire" in finding.text]

    assert ["middle.depth" in text for text in warnings()] == [True]
    path.write_text(path.read_text().replace("[[150, 0], [2450, 400]]", "[[480, 0], [2400, 400]]"))
    assert warnings() == []
