"""The points of a fit, sorted by the formula that calculates them and then by component."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..data.dataset import Points
from ..evaluation.calculate import by_formula, measured
from ..quantities import PROPERTIES


class FormulaPoints(NamedTuple):
    """One formula's points, in order of component. The arrays are copies."""

    formula: str
    property: str
    counts: Integers  # by component
    positions: Integers
    T: Floats
    measured: Floats


def formula_points(
    points: Points, used: Flags, properties: Collection[str], size: int
) -> Iterator[FormulaPoints]:
    """Yield the used points of these properties, for `size` components."""
    every, values = np.arange(size + 1, dtype=points.component.dtype), measured(points)
    starts = np.searchsorted(points.component, every) if _is_sorted(points.component) else None
    # New memory costs more than filling it does, but far less in one large piece than in many.
    room = np.empty(3 * np.count_nonzero(used))
    for formula, positions in by_formula(points, used):
        if (name := PROPERTIES[points.property[positions[0]]]) not in properties:
            continue
        if starts is not None:
            counts = np.diff(np.searchsorted(positions, starts))
        else:
            if not _is_sorted(owners := points.component.take(positions)):
                order = np.argsort(owners, kind="stable")
                positions, owners = positions.take(order), owners.take(order)
            counts = np.diff(np.searchsorted(owners, every))
        table, room = room[: 3 * len(positions)].reshape(3, -1), room[3 * len(positions) :]
        kept = table[0].view(np.int64)
        kept[:] = positions
        for source, row in zip((points.T, values), table[1:], strict=True):
            np.asarray(source, float).take(positions, out=row, mode="clip")  # which needs no buffer
        yield FormulaPoints(formula, name, counts, kept, table[1], table[2])


def _is_sorted(values: Integers) -> bool:
    return not (values[1:] < values[:-1]).any()
