"""What is known of all of a set's furrows, where its strategy forecasts them."""

from dataclasses import replace

from sulco.control.decision import SetForecast
from sulco.control.field import Field, Probe
from sulco.service.irrigation.progress import Progress

_TAIL = 0.9  # a probe beyond this share of the length watches the tail


def set_estimate(field: Field, progress: Progress) -> SetForecast | None:
    """The latest forecast. Once the water is off, no more can have soaked in than was given."""
    whole, given_m2 = progress.whole_set, progress.applied_m3 / field.furrow.length_m
    if whole is None or progress.cutoff_s is None:
        return whole
    least, likeliest, most = (min(share, given_m2 / field.need_m2) for share in whole.low_quarter_adequacy)
    return replace(
        whole,
        low_quarter_adequacy=(least, likeliest, most),
        soaked_m2=min(whole.soaked_m2, given_m2),
        stored_m2=min(whole.stored_m2, given_m2),
    )


def tail_probes(field: Field) -> list[Probe]:
    """Those near the tail, or else the farthest down."""
    last_m = max((probe.distance_m for probe in field.probes), default=0.0)
    return [probe for probe in field.probes if probe.distance_m >= min(_TAIL * field.furrow.length_m, last_m)]


def slow_tails(field: Field, progress: Progress) -> list[Probe]:
    """Tail probes that are still dry although other furrows are out. The set's forecast allows for them."""
    if progress.whole_set is None:
        return []
    tails, reached = tail_probes(field), {arrival.probe for arrival in progress.arrivals.believed}
    furrows_out = {probe.furrow for probe in tails if probe in reached}
    if not (furrows_out or any(count.out for count in progress.rows_out)):
        return []
    at_fault = progress.wet | progress.unheard  # one that is wet and not believed, or silent, is no slow furrow
    return [probe for probe in tails if probe.furrow not in furrows_out and probe.id not in at_fault]
