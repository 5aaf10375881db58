"""The registry of strategies. The site file, the commands and the service all find a strategy here, by its name."""

from collections.abc import Callable
from typing import NamedTuple

from sulco.control.adaptive.belief import Belief
from sulco.control.adaptive.strategy import Adaptive
from sulco.control.controller import Controller, Strategy
from sulco.control.field import Field
from sulco.control.two_point import TwoPoint


class _Entry(NamedTuple):
    make: Callable[..., Strategy]
    learns: bool
    plans_sets: bool


_STRATEGIES: dict[str, _Entry] = {}


def register_strategy(name: str, make: Callable[..., Strategy], learns: bool = False, plans_sets: bool = False) -> None:
    """`make(field)` gives the strategy for one irrigation. Raises ValueError if the name is taken.

    One that `learns` is made with `make(field, belief)`, and the service keeps that belief's memory of the field.
    One that `plans_sets` heeds the field's `spread` and counts of rows out, and forecasts the `whole_set`.
    """
    if name in _STRATEGIES or name == "manual":  # the journal's name for a run at a flow that a person chose
        raise ValueError(f"there is a strategy {name!r} already")
    _STRATEGIES[name] = _Entry(make, learns, plans_sets)


def forget_strategy(name: str) -> None:
    """Undoes `register_strategy`."""
    del _STRATEGIES[name]


def strategy_names() -> tuple[str, ...]:
    return tuple(_STRATEGIES)


def strategy_learns(name: str) -> bool:
    """Whether it carries a memory of the field from one irrigation to the next."""
    return _entry(name).learns


def strategy_plans_sets(name: str) -> bool:
    """Whether it plans for a set's unprobed furrows too. False for one that is not registered."""
    return name in _STRATEGIES and _STRATEGIES[name].plans_sets


def controller_for(field: Field, strategy: str = "adaptive", belief: Belief | None = None) -> Controller:
    """A controller for one irrigation of the field. Raises ValueError for a strategy that is not registered.

    `belief` lets a strategy that learns start from a memory of the field, and leave one.
    """
    entry = _entry(strategy)
    if entry.learns:
        return Controller(field, entry.make(field, belief or Belief(field)))
    return Controller(field, entry.make(field))


def _entry(name: str) -> _Entry:
    if name not in _STRATEGIES:
        raise ValueError(f"there is no strategy {name!r}; there are {' and '.join(_STRATEGIES)}")
    return _STRATEGIES[name]


register_strategy("adaptive", Adaptive, learns=True, plans_sets=True)
register_strategy("two-point", TwoPoint)
