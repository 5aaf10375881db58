"""Days, ten-day thirds of months, and months: dated, or of the normal year."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sulco.model.arrays import Array, Index

Step: TypeAlias = Literal["day", "ten-day", "month"]
Dates: TypeAlias = NDArray[np.datetime64]

NORMAL_YEAR = 2001  # stands for any year of 365 days
MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Periods:
    """`start` holds each period's first day. Periods that are not `dated` lie in `NORMAL_YEAR`."""

    start: Dates
    step: Step
    dated: bool = True

    @classmethod
    def normal(cls, step: Step = "month") -> "Periods":
        return cls.between(np.datetime64(f"{NORMAL_YEAR}-01-01"), np.datetime64(f"{NORMAL_YEAR}-12-31"), step, False)

    @classmethod
    def between(cls, first: np.datetime64, last: np.datetime64, step: Step, dated: bool = True) -> "Periods":
        """Every period that holds a day from `first` to `last`."""
        days = np.arange(first, last + np.timedelta64(1, "D"), dtype="datetime64[D]")
        return cls(np.unique(first_days(days, step)), step, dated)

    def __len__(self) -> int:
        return len(self.start)

    @property
    def year(self) -> Index:
        return self.start.astype("datetime64[Y]").astype(np.intp) + 1970

    @property
    def month(self) -> Index:
        """From 1 to 12."""
        return self.start.astype("datetime64[M]").astype(np.intp) % 12 + 1

    @property
    def third(self) -> Index:
        """Which third of its month each period starts in, from 1 to 3."""
        third: Index = np.minimum(_days_into(self.start, "M") // 10, 2) + 1
        return third

    @property
    def days(self) -> Array:
        if self.step == "day":
            return np.ones(len(self))
        next_month = (self.start.astype("datetime64[M]") + np.timedelta64(1, "M")).astype("datetime64[D]")
        left = (next_month - self.start).astype(float)
        return left if self.step == "month" else np.where(self.third < 3, 10.0, left)

    @property
    def middle(self) -> Dates:
        """For a month, the 15th as is customary."""
        middle: Dates = self.start + np.minimum((self.days - 1) // 2, 14).astype("timedelta64[D]")
        return middle

    @property
    def day_of_year(self) -> Array:
        """Of each period's middle; 1 January is 1."""
        return (_days_into(self.middle, "Y") + 1).astype(float)

    @property
    def labels(self) -> list[str]:
        """Such as 2024-03-21, 2024-03 and, in the normal year, Mar or Mar 21."""
        if self.dated:
            return [str(day)[: 7 if self.step == "month" else 10] for day in self.start]
        days = [f" {day + 1}" * (self.step != "month") for day in _days_into(self.start, "M").tolist()]
        return [MONTH_NAMES[month - 1] + day for month, day in zip(self.month, days, strict=True)]


def first_days(days: Dates, step: Step) -> Dates:
    """The first day of the period that holds each day."""
    if step == "day":
        return days
    into = np.minimum(_days_into(days, "M") // 10, 2) * 10 * (step == "ten-day")
    first: Dates = days.astype("datetime64[M]").astype("datetime64[D]") + into.astype("timedelta64[D]")
    return first


def _days_into(days: Dates, unit: str) -> Index:
    return np.asarray(days - days.astype(f"datetime64[{unit}]")).astype(np.intp)
