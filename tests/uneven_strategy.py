"""A made-up strategy that forecasts a whole set, so that the service's use of one can be tested quickly."""

from contextlib import contextmanager

from sulco.control.decision import Advice, Forecast, SetForecast, Stage
from sulco.control.strategies import forget_strategy, register_strategy

CUTOFF_S = 1800


class Uneven:
    """The full flow for half an hour. All that it forecasts goes with the water given, and with the last count."""

    low_quarter = 0.68

    def __init__(self, field):
        self.field = field

    def advise(self, history, arrivals, stopped):
        plan = (Stage(self.field.limits.max_inflow_m3_s, CUTOFF_S),) if history.now_s < CUTOFF_S else ()
        forecast = self._forecast(history, stopped) if arrivals.believed and self.field.spread else None
        return Advice(plan, "Running for half an hour.", forecast=forecast)

    def _forecast(self, history, stopped):
        given = history.applied_m3[-1] / (CUTOFF_S * self.field.limits.max_inflow_m3_s) if stopped else 1
        share, need_m2 = given * self.low_quarter, given * self.field.need_m2
        dry = 1 - history.rows_out[-1].out / history.rows_out[-1].of if history.rows_out else 0.1
        whole = SetForecast((share - 0.1, share, share + 0.08), (dry / 2, dry, dry), 1.1 * need_m2, 0.9 * need_m2)
        bands = {0: (1.1, 1.3, 1.6), 50: (0.8, 1.1, 1.3), 70: (0, 0.7, 1.1)}
        profile = tuple((metres, tuple(each * need_m2 for each in band)) for metres, band in bands.items())
        return Forecast((800, 1000, 1300), (CUTOFF_S,) * 3, profile=profile, whole_set=whole)


@contextmanager
def registered():
    class OwnCopy(Uneven):
        pass

    register_strategy("uneven", OwnCopy, plans_sets=True)
    try:
        yield OwnCopy
    finally:
        forget_strategy("uneven")
