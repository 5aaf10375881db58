"""Works out each scheduled set's balance from all the site's weather. It is slow, so it runs away from the loop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeAlias

from sulco.clocks import local
from sulco.files.field_file import FieldFile
from sulco.files.weather import WeatherFile, open_weather
from sulco.journal.records import FetchedRecord, IrrigationRecord
from sulco.messages import Message
from sulco.model.units import DAY, MM
from sulco.planning.forecast import with_service
from sulco.planning.schedule import Schedule, schedule
from sulco.planning.weather import Station, Weather, WeatherDay
from sulco.site import Site, SiteSet

_OLDEST_FORECAST_S = DAY


@dataclass(frozen=True)
class Balances:
    by_set: dict[str, Schedule | ValueError]
    doubts: tuple[Message, ...]  # of the weather file's rain, which a person should look into


@dataclass(frozen=True)
class News:
    """What the loop knows at one moment."""

    today: date
    now_at: float
    heard: Sequence[WeatherDay]
    fetched: FetchedRecord | None
    warnings: tuple[Message, ...]


_Sources: TypeAlias = tuple[Weather | None, Weather | None]  # the service's past days, and its forecast
_DOUBTS = ("weather.maybe-inches", "weather.maybe-running-total", "weather.no-such-column")


def work_out(site: Site, sets: Sequence[SiteSet], news: News, past: Sequence[IrrigationRecord]) -> Balances:
    """Raises ValueError if there is no weather, or the farm's file cannot be read."""
    file = open_weather(site.weather.file, site.weather.reading) if site.weather.file else None
    fetched = _from_service(news)
    if not (file or news.heard or fetched[0]):
        raise ValueError(Message("scheduler.no-weather"))
    found: dict[str, Schedule | ValueError] = {}
    for spec in sets:
        try:
            found[spec.id] = _for_set(site, spec, news, file, fetched, past)
        except ValueError as cause:
            found[spec.id] = cause
    return Balances(found, tuple(each for each in file.warnings if each.code in _DOUBTS) if file else ())


def _from_service(news: News) -> _Sources:
    record = news.fetched
    if record is None:
        return None, None
    days = [WeatherDay(date.fromisoformat(day), values) for day, values in record.days.items()]
    past = [each for each in days if str(each.day) < min(record.today, str(news.today))]
    ahead = [each for each in days if each.day >= news.today]
    fresh = abs(news.now_at - record.fetched_at) <= _OLDEST_FORECAST_S
    return Weather.from_days(past) if past else None, Weather.from_days(ahead) if ahead and fresh else None


def _for_set(
    site: Site, spec: SiteSet, news: News, file: WeatherFile | None, fetched: _Sources, past: Sequence[IrrigationRecord]
) -> Schedule:
    field, (service, forecast) = FieldFile(site.path, spec.field_text), fetched
    given = field.station_facts()
    if site.weather.service and not (file and "latitude_deg" in file.facts):
        given.setdefault("latitude_deg", site.weather.service.latitude_deg)
    days, station, warnings = list(news.heard), Station(**given), list(news.warnings)
    if file:
        own, station, about_file = file.at(given, "best")
        days, warnings = [*own.days(), *days], [*about_file, *warnings]
        forecast = forecast or file.forecast_on(news.today)
    weather = Weather.from_days(days)
    if service:
        weather, borrowed = with_service(weather if days else None, service, station)
        warnings += borrowed
    outcomes = [record.outcome for record in past if record.set_id == spec.id and record.outcome]
    credits = [(local(each.ended_at, site.zone).date(), each.credited_mm * MM) for each in outcomes if each.credited_mm]
    result = schedule(field.crop(), field.soil_water(), weather, credits, news.today, station, forecast)
    return replace(result, warnings=(*result.warnings, *warnings))
