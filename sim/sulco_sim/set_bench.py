"""The bench for whole sets: every strategy on one seeded set, and the summary of many."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sulco.control.field import Equipment
from sulco.model.units import LITRE
from sulco.report.documents import Document
from sulco_sim.cases import Case
from sulco_sim.farmer_rules import repeat_last_best, until_all_out
from sulco_sim.oracle import BestSchedule, best_schedule
from sulco_sim.scores import summary_document, trial_document
from sulco_sim.sets import seeded_set
from sulco_sim.trials import Trial, remembering, run_trial

FARMER_RULES = {"all-out": until_all_out, "last-best": repeat_last_best}
SET_STRATEGIES = (*FARMER_RULES, "two-point", "one-furrow", "adaptive")
_GROUP = "sets"
_ROUNDING = 1e-9  # a need that is met in full is one only to rounding, in the band and in the truth


@dataclass(frozen=True)
class SetBench:
    strategies: Sequence[str]
    layouts: Sequence[str]
    equipment: Equipment
    flume: bool = False
    memory: bool = False
    fault: str | None = None

    def trials(self, seed: int) -> list[Document]:
        """A row for each farmer's rule, which needs no probes, and for each other strategy with each layout."""
        cases = {layout: self._case(seed, layout) for layout in self.layouts}
        truth = cases[self.layouts[0]]
        best = best_schedule(truth)
        rows = [
            _row(truth, name, None, FARMER_RULES[name](truth, self.fault), best)
            for name in self.strategies
            if name in FARMER_RULES
        ]
        for layout, case in cases.items():
            controlled = (name for name in self.strategies if name not in FARMER_RULES)
            rows += [_row(case, name, layout, self._trial(case, name), best) for name in controlled]
        return rows

    def _case(self, seed: int, layout: str) -> Case:
        case = seeded_set(seed, layout, self.flume)
        return replace(case, field=replace(case.field, equipment=self.equipment))

    def _trial(self, case: Case, strategy: str) -> Trial:
        if strategy == "one-furrow":
            case, strategy = told_of_one_furrow(case), "adaptive"
        belief = remembering(case) if self.memory and strategy == "adaptive" else None
        return run_trial(case, strategy, self.fault, belief)


def told_of_one_furrow(case: Case) -> Case:
    """The same set and probes, under a field file with no `[set]`, and so with no flume in the set's drain."""
    return replace(case, field=replace(case.field, spread=None, flume_m=None, flume_drains_set=False))


def set_summaries(trials: Sequence[Document]) -> list[Document]:
    """One for each strategy with each layout, in the order of the trials."""
    groups: dict[tuple[str, str | None], list[Document]] = {}
    for row in trials:
        groups.setdefault((row["strategy"], row["layout"]), []).append(row)
    summaries = []
    for (strategy, layout), rows in groups.items():
        held = [row["adequacy_in_band"] for row in rows if row["adequacy_in_band"] is not None]
        summaries.append(
            summary_document(_GROUP, strategy, rows)
            | {"layout": layout, "probes": rows[0]["probes"]}
            | {"median_regret": np.median([row["regret"] for row in rows])}
            | {key: np.mean([row[key] for row in rows]) for key in ("best_adequacy", "best_applied_l", "dry_tails")}
            | {"adequacy_in_band": np.mean(held) if held else None}
        )
    return summaries


def adequacy_in_band(trial: Trial) -> bool | None:
    """Whether the set's last forecast before the cut-off held the true adequacy; None if there was no such forecast."""
    forecasts = [d.forecast.whole_set for d in trial.decisions if not d.done and d.forecast and d.forecast.whole_set]
    if not forecasts:
        return None
    low, _, high = forecasts[-1].low_quarter_adequacy
    return bool(low - _ROUNDING <= trial.performance.low_quarter_adequacy <= high + _ROUNDING)


def _row(case: Case, strategy: str, layout: str | None, trial: Trial, best: BestSchedule) -> Document:
    return {
        "case": case.name,
        "group": _GROUP,
        "strategy": strategy,
        "layout": layout,
        "probes": len(case.field.probes) if layout else 0,
        "furrows": len(case.rows),
        "regret": trial.cost_m3 / best.cost_m3 - 1,
        "best_adequacy": best.performance.low_quarter_adequacy,
        "best_applied_l": best.performance.applied_m3 / LITRE,
        "dry_tails": trial.dry_tails,
        "adequacy_in_band": adequacy_in_band(trial),
    } | trial_document(trial)
