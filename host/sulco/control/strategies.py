"""The strategies by name."""

from sulco.control.adaptive import Adaptive
from sulco.control.belief import Belief
from sulco.control.controller import Controller
from sulco.control.field import Field
from sulco.control.two_point import TwoPoint


def controller_for(field: Field, strategy: str = "adaptive", belief: Belief | None = None) -> Controller:
    """`belief` lets the adaptive strategy start from a memory of the field, and leave one."""
    if strategy == "adaptive":
        return Controller(field, Adaptive(field, belief or Belief(field)))
    if strategy == "two-point":
        return Controller(field, TwoPoint(field))
    raise ValueError(f"there is no strategy {strategy!r}; there are adaptive and two-point")
