"""One figure for each command. Importing this loads matplotlib."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sulco.files.text import write_whole
from sulco.model.arrays import Array
from sulco.model.design import Brief, Chart, Design
from sulco.model.evaluate import Evaluation
from sulco.model.furrow import Soil
from sulco.model.infiltration import Infiltration
from sulco.model.infiltrometer import CurveFit
from sulco.model.inflow import Inflow
from sulco.model.measured import Stations
from sulco.model.residuals import Comparison
from sulco.model.simulate import Simulation
from sulco.model.simulate_set import SetSimulation
from sulco.model.survey import Survey
from sulco.model.units import LITRE, MINUTE
from sulco.report import panels
from sulco.report.documents import Document
from sulco.report.panels import BLUE, COLOURS, DISTANCE, ORANGE, RED, label
from sulco.report.terminal import equation


def page(title: str, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(5.5 * columns, 8), 3.7 * rows + 0.9), layout="constrained")
    figure.suptitle(title, fontweight="bold", parse_math=False)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def save(figure: Figure, path: Path) -> None:
    out = io.BytesIO()
    figure.savefig(out, format=path.suffix[1:].lower(), dpi=130)
    write_whole(path, out.getvalue())


def simulation(
    title: str,
    result: Simulation,
    inflow: Inflow,
    soil: Soil,
    need_m2: float,
    observed: Stations | None,
    whole: SetSimulation | None,
) -> Figure:
    figure, axes = page(title, 3 if whole else 2, 2)
    panels.trajectory(axes[0], result, observed)
    panels.profile(axes[1], result.distance_m, result.soaked_m2, need_m2)
    panels.hydrographs(axes[2], inflow, result)
    panels.intake(
        axes[3], {equation(soil.infiltration): soil.infiltration}, np.nanmax([inflow.cutoff_s, *result.recession_s])
    )
    if whole:
        _add_set(axes, "Usual furrow", "Whole set", whole, result.distance_m[-1], need_m2)
    return figure


def fit(
    title: str,
    result: Simulation,
    observed: Stations,
    soil: Soil,
    comparisons: Sequence[Comparison],
    plausible: Sequence[Infiltration],
) -> Figure:
    figure, axes = page(title, 2, 2)
    timed = [each for each in comparisons if each.kind in ("advance", "recession")]
    panels.trajectory(axes[0], result, observed, recession=len(timed) > 1)
    longest_s = np.nanmax([*observed.advance_s, *observed.recession_s])
    panels.intake(axes[1], {equation(soil.infiltration): soil.infiltration}, longest_s, plausible)
    for each, colour in zip(timed, (BLUE, ORANGE), strict=False):
        residual = (each.simulated[:, 0] - each.observed) / MINUTE
        axes[2].plot(each.distance_m, residual, "o-", color=colour, ms=4.5, lw=0.8, label=each.kind.title())
    axes[2].axhline(0, color="black", lw=0.8)
    axes[2].set_xlim(axes[0].get_xlim())
    label(axes[2], "Residuals", DISTANCE, "Simulated less observed (min)")
    edges = np.unique([0, *(reach.end_m for reach in soil.reaches), result.distance_m[-1]])
    axes[3].stairs(soil.scales(edges), edges, baseline=1, fill=True, color=panels.SKY)
    axes[3].axhline(1, color="black", lw=0.8)
    axes[3].set(xlim=(0, edges[-1]), ylim=(0, max(2, 1.1 * soil.scales(edges).max())))
    label(axes[3], "Intake by reach", DISTANCE, "Times the curve", legend=False)
    return figure


def evaluation(title: str, result: Evaluation, need_m2: float, whole: SetSimulation | None) -> Figure:
    figure, axes = page(title, 2 if whole else 1, 2)
    panels.trajectory(axes[0], None, result.stations)
    panels.profile(axes[1], result.stations.distance_m, result.soaked_m2, need_m2)
    if whole:
        _add_set(axes, "Measured furrow", "Whole set, estimated", whole, result.stations.distance_m[-1], need_m2)
    return figure


def _add_set(
    axes: list[Axes], furrow_name: str, set_name: str, whole: SetSimulation, length_m: float, need_m2: float
) -> None:
    """Draws the set in the last two panels, and says in every title whose panel it is."""
    panels.rows_out(axes[-2], whole)
    panels.set_profile(axes[-1], whole, length_m, need_m2)
    for panel in axes:
        name = set_name if panel in axes[-2:] else furrow_name
        panel.set_title(f"{name}: {panel.get_title('left').lower()}", loc="left", fontsize=11)


def infiltrometer(title: str, time_s: Array, soaked_m2: Array, fits: Sequence[CurveFit]) -> Figure:
    """The better fit of each equation."""
    figure, axes = page(title, 1, 2)
    best: dict[str, Infiltration] = {}
    for each in fits:
        if each.infiltration.monotonic:
            best.setdefault(
                each.equation.upper() if each.equation == "scs" else each.equation.title(), each.infiltration
            )
    axes[0].plot(time_s / MINUTE, soaked_m2 / LITRE, "o", color="black", ms=3.5, label="Measured", zorder=3)
    axes[0].set_ylim(top=1.1 * soaked_m2.max() / LITRE)
    panels.intake(axes[0], best, float(time_s[-1]))
    for curve, colour in zip(best.values(), COLOURS, strict=False):
        axes[1].plot(time_s / MINUTE, (curve.volume(time_s) - soaked_m2) / LITRE, ".-", color=colour, lw=0.8)
    axes[1].axhline(0, color="black", lw=0.8)
    label(axes[1], "Residuals", "Opportunity time (min)", "Fitted less measured (l/m)", legend=False)
    return figure


def sections(surveys: Sequence[tuple[str, Survey]]) -> Figure:
    figure, (axes,) = page("Furrow section", 1, 1)
    for i, (name, survey) in enumerate(surveys):
        colour = COLOURS[i % len(COLOURS)]
        shown = " " + name.replace("$", r"\$")  # a leading underscore would hide it, and dollars start mathematics
        axes.plot(100 * survey.across_m, 100 * survey.below_m, "o-", color=colour, ms=4, label=shown)
        across = np.linspace(survey.across_m[0], survey.across_m[-1], 100)
        below = np.polyval(survey.parabola()[1], across)
        axes.plot(100 * across, 100 * np.where(below >= survey.below_m.min(), below, np.nan), "--", color=colour, lw=1)
    axes.invert_yaxis()
    axes.set_aspect("equal", adjustable="datalim")
    label(axes, "Surveyed points, and the fitted parabola (dashed)", "Across (cm)", "Below the bar (cm)")
    return figure


def design_chart(title: str, chart: Chart, brief: Brief, best: Design | None) -> Figure:
    figure, axes = page(title, 1, 2)
    figure.set_size_inches(12, 5.4)
    x, y, performance = chart.flows_m3_s / LITRE, chart.cutoffs_s / MINUTE, chart.whole_set or chart.performance
    grids = {
        "Application efficiency (%)": performance.application_efficiency,
        "Low-quarter uniformity (%)": performance.du_low_quarter,
    }
    for panel, (name, grid) in zip(axes, grids.items(), strict=True):
        levels = np.arange(0, 101, 10)
        panel.contourf(x, y, np.clip(100 * grid, 0, 100), levels, cmap="YlGnBu", alpha=0.65)
        panel.clabel(panel.contour(x, y, 100 * grid, levels[1:-1], colors="0.2", linewidths=0.6), fontsize=9)
        met = performance.low_quarter_adequacy - brief.adequacy + 1e-6
        if met.min() < 0 < met.max():
            panel.contour(x, y, met, [0], colors=RED, linewidths=2.2)
        if chart.dry_tails is not None and chart.dry_tails.min() <= brief.dry_tails < chart.dry_tails.max():
            # The share moves in steps, so the line is drawn halfway up the step that passes the limit.
            allowed = chart.dry_tails <= brief.dry_tails
            level = (chart.dry_tails[allowed].max() + chart.dry_tails[~allowed].min()) / 2
            panel.contour(x, y, chart.dry_tails, [level], colors="black", linestyles=":", linewidths=2)
        panel.axvline(brief.max_flow_m3_s / LITRE, color="black", ls="--", lw=1.2)
        if best:
            panel.plot(
                best.inflow.flows_m3_s[0] / LITRE, best.inflow.cutoff_s / MINUTE, "*", ms=16, color="white", mec="black"
            )
        label(panel, name, "Inflow (l/s)", "Cut-off (min)", legend=False)
    keys = [
        Line2D(
            [], [], color=RED, lw=2.2, label=f"Above this, the driest quarter gets {brief.adequacy:.0%} of the need"
        ),
        Line2D([], [], color="black", ls="--", lw=1.2, label="Greatest flow allowed"),
        Line2D([], [], ls="", marker="*", ms=13, color="white", mec="black", label="Best constant flow"),
    ]
    keys = keys if best else keys[:2]
    if chart.whole_set:
        wet = f"Above this, at most {brief.dry_tails:.0%} of the tails stay dry"
        keys.insert(1, Line2D([], [], color="black", ls=":", lw=2, label=wet))
    figure.legend(handles=keys, loc="outside lower center", ncols=2 if chart.whole_set else 3, frameon=False)
    return figure


def bench(title: str, trials: Sequence[Document]) -> Figure:
    """A dot for each trial."""
    figure, axes = page(title, 1, 2)
    strategies = list(dict.fromkeys(trial["strategy"] for trial in trials))
    for place, (strategy, colour) in enumerate(zip(strategies, COLOURS[len(strategies) - 1 :: -1], strict=True)):
        keys = ("regret", "application_efficiency", "low_quarter_adequacy")
        regret, efficiency, adequacy = (
            100 * np.array([[t[key] for key in keys] for t in trials if t["strategy"] == strategy]).T
        )
        _row_of_dots(axes[0], place, regret, colour)
        axes[1].plot(efficiency, adequacy, "o", color=colour, ms=4.5, alpha=0.75, label=strategy)
    _label_regrets(axes[0], strategies, trials)
    label(axes[1], "Water saved against need met", "Application efficiency (%)", "Low-quarter adequacy (%)")
    return figure


def bench_of_sets(title: str, trials: Sequence[Document]) -> Figure:
    """A row for each strategy with each layout of probes, and a dot for each set."""
    figure, (regrets, adequacies) = page(title, 1, 2)
    colours = dict(zip(dict.fromkeys(trial["strategy"] for trial in trials), COLOURS, strict=False))
    groups: dict[str, list[Document]] = {}
    for trial in trials:
        groups.setdefault(", ".join(filter(None, [trial["strategy"], trial["layout"]])), []).append(trial)
    figure.set_figheight(max(figure.get_figheight(), 0.3 * len(groups) + 1.5))
    for place, rows in enumerate(groups.values()):
        colour, gaps = (
            colours[rows[0]["strategy"]],
            [row["low_quarter_adequacy"] - row["best_adequacy"] for row in rows],
        )
        _row_of_dots(regrets, place, 100 * np.array([row["regret"] for row in rows]), colour)
        _row_of_dots(adequacies, place, 100 * np.array(gaps), colour)
    _label_regrets(regrets, list(groups), trials)
    adequacies.set(yticks=range(len(groups)), yticklabels=[], ylim=regrets.get_ylim())
    label(adequacies, "Need met in the driest quarter", "Above the best schedule's (points)", "", legend=False)
    return figure


def _row_of_dots(axes: Axes, place: int, values: Array, colour: str) -> None:
    """With a bar at their mean."""
    axes.plot(values, place + 0.2 * np.sin(2.4 * np.arange(len(values))), "o", color=colour, ms=4, alpha=0.7)
    axes.plot([values.mean()] * 2, [place - 0.35, place + 0.35], color="black", lw=2)


def _label_regrets(axes: Axes, names: Sequence[str], trials: Sequence[Document]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
    axes.set_xscale("symlog", linthresh=10)
    ticks, regrets = [0, 5, 10, 20, 50, 100, 200, 500], [100 * trial["regret"] for trial in trials]
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_xlim(min(*regrets, 0) - 1, 1.3 * max(*regrets, 10))
    label(axes, "Regret, with its mean", "Cost above the best schedule (%)", "", legend=False)
