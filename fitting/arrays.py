"""Names for the array types used throughout, and an even sample of an array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]


def evenly(positions: Integers, most: int) -> Integers:
    """At most so many, evenly spread, with both ends."""
    if len(positions) <= most:
        return positions
    return positions.take(np.linspace(0, len(positions) - 1, most).round().astype(int))
