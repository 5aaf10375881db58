"""A simulated set, as JSON and as text."""

import math

from sulco.model.evaluate_set import SetEvaluation
from sulco.model.set_sample import ASSUMED_FURROWS
from sulco.model.simulate_set import SetSimulation
from sulco.model.spread import Spread
from sulco.model.units import LITRE, MINUTE
from sulco.report.documents import Document, performance_document
from sulco.report.terminal import figure, percent

BANDED = {
    "application_efficiency": "Application efficiency",
    "du_low_quarter": "Low-quarter uniformity",
    "low_quarter_adequacy": "Low-quarter adequacy",
    "dry_tails": "Tails left dry",
}


def set_document(result: SetSimulation) -> Document:
    return {
        **performance_document(result.performance),
        "runoff_l": result.runoff_m3 / LITRE,
        "dry_tails": result.dry_tails,
        "first_out_min": result.first_out_s / MINUTE,
        "half_out_min": result.half_out_s / MINUTE,
        "all_out_min": result.all_out_s / MINUTE,
    }


def spread_document(spread: Spread) -> Document:
    """With the names of the keys of `[set]`."""
    return {
        "furrows": spread.furrows or ASSUMED_FURROWS,
        "inflow_spread": spread.inflow_spread,
        "intake_spread": spread.intake_spread,
        "wheel_share": spread.wheel_share,
        "wheel_intake": spread.wheel_intake,
    }


def estimate_document(estimate: SetEvaluation) -> Document:
    plausible = [set_document(each) for each in estimate.plausible]
    return set_document(estimate.likeliest) | {
        "spread": spread_document(estimate.spread),
        "usual_intake": estimate.usual_intake,
        "bands": {key: [min(each[key] for each in plausible), max(each[key] for each in plausible)] for key in BANDED},
    }


def rows_out(document: Document) -> list[list[str]]:
    return [
        ["Tails left dry", percent(document["dry_tails"])],
        ["First row out", time_out(document["first_out_min"], "min")],
        ["Half the rows out", time_out(document["half_out_min"], "min")],
        ["All rows out", time_out(document["all_out_min"], "min")],
    ]


def time_out(time_min: float, unit: str = "") -> str:
    return "never" if math.isnan(time_min) else figure(time_min, unit=unit)


def say_spread(spread: Spread) -> str:
    count = (
        f"The set's {spread.furrows} furrows"
        if spread.furrows
        else f"The set's furrows, taken to be {ASSUMED_FURROWS},"
    )
    text = f"{count} differ by {percent(spread.inflow_spread)} in inflow and {percent(spread.intake_spread)} in intake."
    if spread.wheel_share:
        text += (
            f"\nOf them, {percent(spread.wheel_share)} are wheel tracks, which take in {percent(spread.wheel_intake)} "
            "of what the others do."
        )
    return text
