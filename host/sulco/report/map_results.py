"""The statistics of `sulco map`, as JSON and as tables in the terminal."""

import numpy as np

from sulco.model.arrays import Array
from sulco.model.units import MM
from sulco.planning.maps.rain import RainFit
from sulco.planning.maps.temperature import Regression
from sulco.planning.maps.wet_days import WetDays
from sulco.planning.periods import MONTH_NAMES
from sulco.report.documents import Document, rows
from sulco.report.terminal import figure, heading, note, table, warn


def regression(fit: Regression) -> Document:
    """Its first five keys are the columns of a table of coefficients."""
    return {
        "region": fit.region,
        "month": fit.month,
        **dict(zip(("constant_c", "per_metre", "per_degree_north"), fit.coefficients, strict=True)),
        **dict(zip(("se_constant_c", "se_per_metre", "se_per_degree_north"), fit.standard_errors, strict=True)),
        "stations": fit.stations,
        "r2": fit.r2,
        "residual_c": fit.residual_c,
        "left_out_rmse_c": fit.left_out_rmse_c,
    }


def rain_fit(fit: RainFit) -> Document:
    found = fit.kriging.variogram if fit.kriging else None
    return {
        "region": fit.region,
        "month": fit.month,
        "stations": len(fit.rain_m),
        "method": fit.method,
        "kriging": None if fit.kriging_errors_m is None else _errors(fit.kriging_errors_m),
        "inverse_distance": _errors(fit.inverse_distance_errors_m),
        "variogram": {
            "shape": found.shape,
            "nugget_mm2": found.nugget / MM**2,
            "partial_sill_mm2": found.partial_sill / MM**2,
            "range_km": found.range_m / 1000,
            "cross_range_km": found.range_m * found.ratio / 1000,
            "azimuth_deg": found.azimuth_deg if found.ratio < 1 else None,
        }
        if found and found.partial_sill
        else None,
    }


def wet_days(station: str, found: WetDays) -> list[Document]:
    shares = {key: value for key, value in vars(found).items() if key != "rain_m"}
    return rows(station=[station] * 12, month=range(1, 13), rain_mm=found.rain_m / MM, **shares)


def show(result: Document) -> None:
    if "spikes" in result:
        heading("Elevation")
        note("{spike_cells:,} cells were spikes; {changed_cells:,} were filled again.\n".format(**result["spikes"]))
    if result.get("regressions"):
        _show_regressions(result["regressions"])
    if "rain_fits" in result:
        _show_rain(result["rain_fits"])
    if "beta" in result:
        _show_beta(result["beta"])
    if result["maps"]:
        _show_maps(result)
    note(f"{len(result['files'])} file{'s' * (len(result['files']) > 1)} in {result['folder']}")
    warn(result["warnings"])


def _errors(errors_m: Array) -> Document:
    errors = errors_m / MM
    return {"rmse_mm": np.sqrt(np.mean(errors**2)), "mae_mm": np.abs(errors).mean(), "bias_mm": errors.mean()}


def _place(fit: Document) -> list[str]:
    return [fit["region"], MONTH_NAMES[fit["month"] - 1], str(fit["stations"])]


def _show_regressions(fits: list[Document]) -> None:
    heading("Temperature, by regression")
    table(
        ["Region", "Month", "Stations", "Constant (°C)", "°C a km up", "°C a degree north", "R²", "Left-out RMSE (°C)"],
        (
            [
                *_place(fit),
                figure(fit["constant_c"], ".1f"),
                figure(1000 * fit["per_metre"], ".2f"),
                *(figure(fit[key], ".2f") for key in ("per_degree_north", "r2", "left_out_rmse_c")),
            ]
            for fit in fits
        ),
        words=2,
    )


def _show_rain(fits: list[Document]) -> None:
    def variogram(found: Document | None) -> list[str]:
        if not found:
            return ["-"] * 4
        ranges = " by ".join(
            dict.fromkeys(f"{found[key]:.{int(found[key] < 10)}f}" for key in ("range_km", "cross_range_km"))
        )
        nugget = found["nugget_mm2"] / (found["nugget_mm2"] + found["partial_sill_mm2"])
        return [found["shape"], f"{100 * nugget:.0f} %", ranges, figure(found["azimuth_deg"])]

    heading("Rain: RMS error in mm with each station left out; * marks the method used")
    table(
        ["Region", "Month", "Stations", "Kriging", "Inverse distance", "Variogram", "Nugget", "Range (km)", "Azimuth"],
        (
            [
                *_place(fit),
                *(
                    "* " * (fit["method"] == name) + figure((fit[name.replace("-", "_")] or {}).get("rmse_mm"), ".1f")
                    for name in ("kriging", "inverse-distance")
                ),
                *variogram(fit["variogram"]),
            ]
            for fit in fits
        ),
        words=2,
    )


def _show_beta(line: Document) -> None:
    heading("Wet-day chain")
    equation = f"β = {line['intercept']:.3f} {'-' if line['per_mm'] < 0 else '+'} {abs(line['per_mm']):.5f} P (mm)"
    if line["source"] != "records":
        note(f"{equation}, as {'given' if line['source'] == 'given' else 'published for São Paulo'}")
    else:
        note(f"{equation}, fitted to the records")
    if line["months"]:
        note(f"Willmott's d is {line['willmott_d']:.2f}; for São Paulo's line, {line['sao_paulo_willmott_d']:.2f}")
        keys = ("wet", "wet_after_dry", "wet_after_wet", "beta")
        months = [[row for row in line["months"] if row["month"] == month] for month in range(1, 13)]
        table(
            ["Mean of stations", "Rain (mm)", "P(wet)", "P(wet | dry)", "P(wet | wet)", "β"],
            (
                [name, figure(_mean(found, "rain_mm")), *(figure(_mean(found, key), ".2f") for key in keys)]
                for name, found in zip(MONTH_NAMES, months, strict=True)
            ),
        )
    else:
        note("")


def _mean(found: list[Document], key: str) -> float | None:
    known = [row[key] for row in found if np.isfinite(row[key])]
    return float(np.mean(known)) if known else None


def _show_maps(result: Document) -> None:
    grid = result["grid"]
    heading("Maps of {width:,} by {height:,} cells, each {cell_width_m:,.0f} by {cell_height_m:,.0f} m".format(**grid))
    table(
        ["File", "Map", "Unit", "Least", "Mean", "Most"],
        (
            [each["file"], each["title"], each["unit"], *(figure(band[key], ",.1f") for key in ("min", "mean", "max"))]
            for each in result["maps"]
            for band in each["bands"]
            if len(each["bands"]) == 1
        ),
        words=3,
    )
