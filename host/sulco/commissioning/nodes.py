"""Asks one of Sulco's own nodes a question and waits for the answer, and words what it reports."""

from sulco.daemon.direct import PATIENCE_S, Direct
from sulco.devices import Device, Gate, Gauge, Meter, Probe
from sulco.devices.kinds import KINDS, Role
from sulco.devices.node.driver import NodeDriver
from sulco.devices.node.fleet import Fleet
from sulco.devices.node.remote import Remote
from sulco.errors import LinkError
from sulco.model.units import LITRE
from sulco.site import Site

_STATES = {Role.PROBE: ("dry", "wet"), Role.STOP: ("released", "pressed")}


def fleet_in(direct: Direct) -> Fleet:
    return next(driver.fleet for driver in direct.drivers if isinstance(driver, NodeDriver))


def ask_node(direct: Direct, address: str, request: str = "poll", within_s: float = PATIENCE_S) -> Remote:
    fleet = fleet_in(direct)
    node = fleet.nodes[address]
    node.request = request
    node.hurry()
    if not direct.until(lambda: not node.request, within_s):
        advice = " (it sleeps: restart it, or wet its probe)" if node.sleeps else ""
        raise LinkError(fleet.links[fleet.link_of(address)].fault or f"node {address} does not answer{advice}")
    return node


def readings_of(site: Site, node: Remote, device: Device) -> dict[str, str]:
    """By channel, for a person."""
    if node.status is None:
        return {}
    readings = device_readings(site, device)
    for name in node.status.gates.keys() & node.status.gauges.keys() & readings.keys():
        readings[name] += f", {node.status.gauges[name] / 10:.0f} % open"
    return readings


def device_readings(site: Site, device: Device) -> dict[str, str]:
    """By channel, of any driver's device."""
    return {name: _reading(spec.kind, device.channels[name]) for name, spec in site.devices[device.id].channels.items()}


def _reading(kind_name: str, channel: Probe | Gauge | Meter | Gate) -> str:
    kind = KINDS[kind_name]
    if isinstance(channel, Probe) and (state := channel.read()):
        return _STATES[kind.role][state.value]
    if isinstance(channel, Gate) and (report := channel.read()):
        return f"{report.value.flow_m3_s / LITRE:g} l/s, {report.value.motion}"
    if isinstance(channel, Gauge) and (level := channel.read()) and level.value is not None:
        return f"{level.value / kind.size:.{kind.decimals}f} {kind.unit}"
    if isinstance(channel, Meter) and (count := channel.read()) and count.value:
        return f"{count.value.total_m3 / kind.size:.{kind.decimals}f} {kind.unit}"
    return "no reading"
