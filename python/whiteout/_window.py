"""`crop` and `size`."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from whiteout import _core

_LONGEST_SIDE = 2**15


def _whole_numbers(name: str, values: Sequence[int] | None, parts: Sequence[str]) -> tuple[int, ...] | None:
    if values is None:
        return None
    try:
        numbers = tuple(map(operator.index, values))
    except TypeError:
        numbers = ()
    if len(numbers) != len(parts) or min(numbers[-2:]) < 1 or max(map(abs, numbers)) > _LONGEST_SIDE:
        raise ValueError(f"{name}: give ({', '.join(parts)}) in whole pixels, not {values!r}")
    return numbers


@dataclass(frozen=True)
class Window:
    crop: tuple[int, ...] | None
    size: tuple[int, ...] | None

    @classmethod
    def of(cls, crop: Sequence[int] | None, size: Sequence[int] | None) -> "Window":
        sides = ("width", "height")
        return cls(_whole_numbers("crop", crop, ("x", "y", *sides)), _whole_numbers("size", size, sides))

    def cut(self, values: NDArray[Any]) -> NDArray[Any]:
        x, y, width, height = self.crop or (0, 0, *values.shape[1::-1])
        return values[y : y + height, x : x + width]

    def averaged(self, values: NDArray[Any]) -> NDArray[Any]:
        """At its size. This and the next take what is cut already."""
        if self.size in (None, values.shape[1::-1]):
            return values
        return _core.resized(np.atleast_3d(values), *self.size or ())

    def sampled(self, values: NDArray[Any]) -> NDArray[Any]:
        """For classes and depth, which have no mean."""
        for axis, length in zip((1, 0), self.size or (), strict=False):
            values = values.take((2 * np.arange(length) + 1) * values.shape[axis] // (2 * length), axis)
        return values

    def scaled(self, places: NDArray[Any], shape: Sequence[int], pairs: int) -> NDArray[Any]:
        """`places` start with so many pairs of x and y, in an image of `shape`."""
        if self.size is None:
            return places
        places = places.astype(np.result_type(places, np.float32))
        places[..., : 2 * pairs] *= np.tile(np.divide(self.size, shape[1::-1]), pairs)
        return places
