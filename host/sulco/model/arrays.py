"""Array types, and the stacking that turns many values into one batch."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]
Values: TypeAlias = float | Array

T = TypeVar("T")


def stack(items: Sequence[T]) -> T:
    """One dataclass whose numbers are arrays with an entry an item, so that its methods work on all at once."""
    first: Any = items[0]
    if any(type(item) is not type(first) for item in items):
        raise ValueError(f"a batch cannot mix {type(first).__name__} with another kind")
    columns = {f.name: np.array([getattr(item, f.name) for item in items], dtype=float) for f in fields(first)}
    stacked: T = replace(first, **columns)
    return stacked


def take(batch: T, indices: Index) -> T:
    """A copy of an object with the chosen entries along the last axis of every array in it, at any depth."""
    if isinstance(batch, np.ndarray):
        return cast(T, batch.take(indices, axis=-1))
    if not hasattr(batch, "__dict__"):
        return batch
    chosen = object.__new__(type(batch))
    vars(chosen).update({name: take(value, indices) for name, value in vars(batch).items()})
    return chosen
