"""The strategies by name."""

from sulco.control.controller import Controller
from sulco.control.field import Field
from sulco.control.two_point import TwoPoint


def controller_for(field: Field, strategy: str = "two-point") -> Controller:
    if strategy != "two-point":
        raise ValueError(f"there is no strategy {strategy!r}")
    return Controller(field, TwoPoint(field))
