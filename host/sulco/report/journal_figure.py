"""A past irrigation, drawn from its export."""

from pathlib import Path

from sulco.model.units import MINUTE
from sulco.report.documents import Document
from sulco.report.figures import page, save
from sulco.report.panels import BLUE, GREEN, ORANGE, label


def draw_irrigation(path: Path, run: Document, readings: list[Document]) -> None:
    figure, (axes,) = page(f"Irrigation {run['id']} of {run['name']}", 1, 1)
    times = [row["time_min"] for row in readings]
    axes.fill_between(
        times, [row["inflow_l_s"] for row in readings], step="pre", color=BLUE, alpha=0.3, label="Measured"
    )
    orders = [(each["t_s"] / MINUTE, each["inflow_l_s"]) for each in run["decisions"]]
    axes.step([t for t, _ in orders], [flow for _, flow in orders], where="post", color=BLUE, label="Ordered")
    if outflows := [(row["time_min"], row["outflow_l_s"]) for row in readings if row["outflow_l_s"] is not None]:
        axes.plot(*zip(*outflows, strict=True), color=ORANGE, label="Outflow")
    arrivals = {event["probe"]: event["t_s"] / MINUTE for event in reversed(run["events"]) if event["state"]}
    for probe, time_min in arrivals.items():
        axes.axvline(time_min, color=GREEN, lw=1, ls=":")
        place = axes.get_xaxis_transform()
        axes.text(
            time_min, 0.02, f" {probe} wet", transform=place, rotation=90, ha="right", va="bottom", parse_math=False
        )
    axes.set_ylim(bottom=0)
    label(axes, "One furrow", "Time (min)", "Flow (l/s)")
    save(figure, path)
