"""Names for the array types used throughout, and small operations on positions and flags."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def any_of(flags: Iterable[Flags], size: int) -> Flags:
    """Flag what any of these arrays flags. There may be none."""
    return np.asarray(np.any([np.zeros(size, bool), *flags], axis=0))


def is_constant(values: Floats) -> bool:
    """Whether an array is one number that was broadcast."""
    return values.strides == (0,)


def evenly(positions: Integers, most: int) -> Integers:
    """At most so many, evenly spread, with both ends."""
    if len(positions) <= most:
        return positions
    return positions.take(np.linspace(0, len(positions) - 1, most).round().astype(int))


def in_parts(rows: Integers, size: int) -> list[Integers]:
    """The rows in order, so many at a time, and at least one."""
    size = max(size, 1)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def ranges(starts: Integers, counts: Integers) -> Integers:
    """So many consecutive numbers from each start, in one array."""
    numbers = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    numbers += np.arange(len(numbers))
    return numbers


def index_of(starts: Integers, counts: Integers) -> slice | Integers:
    """The same `ranges` as an index, which is a slice if they adjoin, and so copies nothing."""
    ends = starts + counts
    return slice(starts[0], ends[-1]) if (starts[1:] == ends[:-1]).all() else ranges(starts, counts)


def take_rows(table: Any, rows: Integers) -> Any:
    """These rows, in Fortran order. Work on a table with few columns then runs in long strides."""
    return table.T.take(rows, axis=-1).T
