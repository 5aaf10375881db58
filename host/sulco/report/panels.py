"""The panels that figures are made of. Each draws on axes that it is given."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from sulco.model.arrays import Array
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.measured import Stations
from sulco.model.simulate import Simulation
from sulco.model.simulate_set import SetSimulation
from sulco.model.units import LITRE, MINUTE

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY)
DISTANCE = "Distance from the inlet (m)"


def label(axes: Axes, title: str, x: str, y: str, legend: bool = True) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if legend:
        axes.legend(fontsize=9, framealpha=0.9)


def trajectory(axes: Axes, simulated: Simulation | None, observed: Stations | None, recession: bool = True) -> None:
    """Lines are simulated and dots observed."""
    for source, name in ((simulated, "simulated"), (observed, "observed")):
        if source is None:
            continue
        style = "-" if source is simulated else "o" if simulated else "o-"
        curves = [(source.advance_s, "Advance", BLUE), (source.recession_s, "Recession", ORANGE)]
        for times, kind, colour in curves[: 1 + (recession or source is observed)]:
            if np.isfinite(times).any():
                axes.plot(source.distance_m, times / MINUTE, style, color=colour, ms=4.5, label=f"{kind}, {name}")
    axes.set_ylim(bottom=0)
    if simulated:
        axes.set_xlim(0, 1.02 * simulated.distance_m[-1])
    label(axes, "Advance and recession", DISTANCE, "Time (min)")


def profile(axes: Axes, distance_m: Array, soaked_m2: Array, need_m2: float) -> None:
    """Drawn downwards, as the water goes."""
    soaked, need = soaked_m2 / LITRE, need_m2 / LITRE
    axes.plot(distance_m, soaked, color=BLUE, label="Soaked in")
    if np.isfinite(need):
        fine = np.union1d(distance_m, np.linspace(0, distance_m[-1], 400))
        depth = np.interp(fine, distance_m, soaked)
        axes.fill_between(fine, 0, np.minimum(depth, need), color=SKY, alpha=0.55, lw=0, label="In the root zone")
        if depth.max() > need:
            axes.fill_between(fine, need, np.maximum(depth, need), color="0.82", lw=0, label="Below the roots")
        if depth.min() < need:
            axes.fill_between(fine, np.minimum(depth, need), need, color=RED, alpha=0.5, lw=0, label="Missing")
        axes.axhline(need, color="black", ls="--", lw=1, label="Need")
    axes.set(xlim=(0, distance_m[-1]), ylim=(1.45 * np.fmax(soaked.max(), need), 0))
    label(axes, "Soaked profile", DISTANCE, "Intake (l/m)", legend=False)
    axes.legend(fontsize=9, loc="lower center", ncols=3, columnspacing=1)


def rows_out(axes: Axes, whole: SetSimulation) -> None:
    """The share of a set's rows whose water has reached the tail, over time."""
    order = np.argsort(whole.advance_s)[: np.isfinite(whole.advance_s).sum()]
    out_s, shares = whole.advance_s[order], 100 * whole.weights[order].cumsum()
    end_s = 1.1 * np.nanmax([*out_s, whole.first_out_s, whole.all_out_s, MINUTE])
    times = np.array([0, *out_s, end_s]) / MINUTE
    axes.stairs([0, *shares], times, baseline=None, color=BLUE, lw=1.6, label="Rows out")
    marks = [("First", whole.first_out_s, GREEN), ("Half", whole.half_out_s, ORANGE), ("All", whole.all_out_s, PINK)]
    for name, time_s, colour in marks:
        if np.isfinite(time_s):
            axes.axvline(time_s / MINUTE, color=colour, ls="--", lw=1.2, label=f"{name}, at {time_s / MINUTE:.0f} min")
    if whole.dry_tails:
        dry = f"Never out, {whole.dry_tails:.0%}"
        axes.axhspan(100 * (1 - whole.dry_tails), 100, color=RED, alpha=0.2, lw=0, label=dry)
    axes.set(xlim=(0, end_s / MINUTE), ylim=(0, 102))
    label(axes, "Rows out", "Time (min)", "Share of the rows (%)")


def set_profile(axes: Axes, whole: SetSimulation, length_m: float, need_m2: float) -> None:
    """A line for each furrow of the sample, drawn downwards."""
    soaked, need = whole.soaked_m2 / LITRE, need_m2 / LITRE
    middles_m = (np.arange(len(soaked)) + 0.5) * length_m / len(soaked)
    dry = np.isnan(whole.advance_s)
    for chosen, colour, name in ((~dry, SKY, "Furrows that get out"), (dry, RED, "Furrows with a dry tail")):
        if chosen.any():
            axes.plot(middles_m, soaked[:, chosen], color=colour, lw=0.7, alpha=0.7)[0].set_label(name)
    axes.plot(middles_m, soaked @ whole.weights, color=BLUE, lw=2.2, label="Mean")
    if np.isfinite(need):
        axes.axhline(need, color="black", ls="--", lw=1, label="Need")
    axes.set(xlim=(0, length_m), ylim=(1.3 * np.fmax(soaked.max(), need), 0))
    label(axes, "Soaked profiles", DISTANCE, "Intake (l/m)", legend=False)
    axes.legend(fontsize=9, loc="lower center", ncols=2, columnspacing=1)


def hydrographs(axes: Axes, inflow: Inflow, simulated: Simulation) -> None:
    edges = np.append(0, inflow.until_s) / MINUTE
    axes.stairs(np.array(inflow.flows_m3_s) / LITRE, edges, color=BLUE, lw=1.6, label="Inflow")
    if simulated.runoff_m3 > 0 and len(simulated.outflow_time_s):
        shown = (
            simulated.outflow_time_s
            <= 1.05 * simulated.outflow_time_s[simulated.outflow_m3_s > 0.005 * simulated.outflow_m3_s.max()].max()
        )
        time, flow = simulated.outflow_time_s[shown] / MINUTE, simulated.outflow_m3_s[shown] / LITRE
        axes.fill_between(time, flow, color=ORANGE, alpha=0.3, lw=0)
        axes.plot(time, flow, color=ORANGE, label="Runoff")
    axes.set(xlim=(0, None), ylim=(0, 1.25 * max(inflow.flows_m3_s) / LITRE))
    label(axes, "Hydrographs", "Time (min)", "Flow (l/s)")


def intake(axes: Axes, curves: dict[str, Infiltration], until_s: float, plausible: Sequence[Infiltration] = ()) -> None:
    times = until_s * np.linspace(0.02, 1, 150) ** 2
    if plausible:
        low, high = np.quantile([curve.volume(times) for curve in plausible], (0.1, 0.9), axis=0) / LITRE
        axes.fill_between(times / MINUTE, low, high, color=SKY, alpha=0.4, lw=0, label="80 % band")
    for (name, curve), colour in zip(curves.items(), COLOURS, strict=False):
        axes.plot(times / MINUTE, curve.volume(times) / LITRE, color=colour, label=name)
    axes.set(xlim=(0, None), ylim=(0, None))
    label(axes, "Intake curve", "Opportunity time (min)", "Intake (l/m)")
