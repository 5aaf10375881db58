"""The host loop against virtual nodes, over real ptys and loopback sockets."""

import itertools
from contextlib import contextmanager

import pytest
from pytest import approx

from sulco.control.decision import Phase
from sulco.control.strategies import controller_for
from sulco.link.base import LinkError
from sulco.link.remote import RemoteNode
from sulco.link.serial_link import SerialLink
from sulco.model.inflow import Inflow
from sulco.model.simulate import simulate
from sulco.service.loop import irrigate
from sulco.service.rig import Rig
from sulco_sim.ports import serve
from sulco_sim.runs import Staging, closed_loop
from sulco_sim.site import VirtualSite
from sulco_sim.water import VirtualFurrow
from support import FIELD, FURROW, SOIL, alarm_texts


@pytest.fixture
def site():
    return VirtualSite(FIELD, VirtualFurrow(FURROW, SOIL, cells=20))


@contextmanager
def rig_on(site, line=None):
    with serve(line or site.hear) as url, SerialLink(url) as link:
        yield Rig(link, site.wiring, site, timeout_s=0.05 if line else 1)


def run(site, line=None, each=lambda decision: None, minutes=1000):
    controller, decisions = controller_for(FIELD, "two-point"), []

    def note(decision):
        decisions.append(decision)
        each(decision)

    with rig_on(site, line) as rig:
        irrigate(controller, rig, site, note, lambda d: d.phase is Phase.DONE or d.time_s >= minutes * 60)
    return controller, decisions


def test_a_whole_irrigation_is_the_same_on_a_pty_and_a_socket():
    on_pty, on_socket = (
        closed_loop(controller_for(FIELD, "two-point"), FURROW, SOIL, Staging(port)) for port in ("pty", "socket")
    )
    decisions, performance = on_pty
    assert on_pty == on_socket
    assert [phase for phase, _ in itertools.groupby(d.phase for d in decisions)] == list(Phase)
    assert performance.storage_efficiency > 0.95
    assert alarm_texts(decisions) == ""


def test_arrivals_reach_the_host_with_the_nodes_time(site):
    controller, _ = run(site, minutes=45)
    true = simulate(FURROW, SOIL, Inflow.constant(1.2e-3, 3600), cells=20).advance_s[[5, 10]]
    assert [controller.history.events[probe][0].time_s for probe in ("p1", "p2")] == approx(true, abs=45)
    assert controller.history.applied_m3[-1] == approx(1.2e-3 * 45 * 60, rel=1e-4)


def test_when_the_host_dies_the_node_finishes_the_plan_and_shuts(site):
    controller = controller_for(FIELD, "two-point")
    with rig_on(site) as rig:
        while (decision := controller.step(rig.observe())).phase is not Phase.CUTBACK:
            rig.order(decision)
            site.sleep(60)
        rig.order(decision)
    site.sleep(decision.plan[-1].until_s - site.now_s() - 15)
    assert site.gate_m3_s == approx(decision.plan[-1].flow_m3_s, abs=1e-6)
    site.sleep(30)
    assert site.gate_m3_s == 0


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ZeroDivisionError])
def test_however_the_loop_ends_the_gate_is_shut(site, trouble):
    def fail(decision):
        assert site.gate_m3_s > 0
        raise trouble

    with pytest.raises(trouble):
        run(site, each=fail)
    assert site.gate_m3_s == 0


def test_lost_replies_and_noise_lose_no_event(site):
    count = itertools.count()

    def poor(data):
        reply = site.hear(data)
        return reply[:30] if next(count) % 9 == 0 else b"\x03 noise " + reply

    controller, decisions = run(site, poor, minutes=45)
    assert [len(events) for events in controller.history.events.values()] == [1, 1, 0, 0]
    assert alarm_texts(decisions) == ""


def test_a_silent_node_raises_an_alarm_and_its_event_comes_later_with_its_true_time(site):
    def line(data):
        return b"" if b"probe1" in data and 10 * 60 < site.now_s() < 20 * 60 else site.hear(data)

    controller, decisions = run(site, line, minutes=22)
    assert "probe1: it does not answer" in alarm_texts(decisions[11:20])
    assert decisions[-1].alarms == ()
    assert 10 * 60 < controller.history.events["p1"][0].time_s < 19 * 60


def test_after_the_gates_node_reboots_the_irrigation_goes_on(site):
    gate = []

    def cut_the_power(decision):
        if decision.time_s == 1800:
            site.boot("head")
        gate.append(site.gate_m3_s)

    controller, _ = run(site, each=cut_the_power, minutes=40)
    assert gate[29:32] == approx([1.2e-3, 0, 1.2e-3])
    assert controller.history.applied_m3[-1] == approx(1.2e-3 * 39 * 60, rel=1e-4)


def test_a_stop_that_is_not_confirmed_is_an_error(site):
    with pytest.raises(LinkError, match="did not confirm the stop"):
        run(site, lambda data: b"" if b'"stop"' in data else site.hear(data), minutes=1)


def test_a_new_host_takes_over_from_an_old_one(site):
    with serve(site.hear) as url, SerialLink(url) as link:
        RemoteNode(link, "head", site.wiring.key, site).plan("gate", [(600, 500)])
        site.sleep(60)
        assert RemoteNode(link, "head", site.wiring.key, site).stop().gates == {"gate": 0}


def test_a_port_that_is_not_there_is_named(tmp_path):
    with pytest.raises(LinkError, match="no-such-port"):
        SerialLink(str(tmp_path / "no-such-port")).send(b"x")
