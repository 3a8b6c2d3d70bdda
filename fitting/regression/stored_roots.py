"""The roots that the kernel follows from step to step, and their check by the numpy solvers.

The kernel runs a solver as Newton's method from the last solution. The solver's numpy function has
the last word: it takes the points where that fails, and `confirm` holds the kernel to its roots.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers, ranges
from ..evaluation.calculate import CHUNK_SIZE
from ..formulas.expression import Expression
from ..formulas.program import Program, compiled, split_off
from .blocks import Panel
from .kernel.lowering import Loop

_SAME_ROOT = 1e-6
_SAME_BRANCH = 0.01  # of a root that was confirmed: far less than the grid that finds branches


class StoredRoots:
    """The roots of each of a panel's `loops`, at the last values of the variables `names`.

    `arrays` has them by the symbols that the kernel loads and stores.
    """

    def __init__(
        self, loops: list[Loop], panel: Panel, given: Mapping[str, Any], names: tuple[str, ...]
    ) -> None:
        self._loops, self._panel, self._given, self._names = loops, panel, given, names
        count = len(panel.counts)
        self._tables = [np.full((len(loop.stored), panel.starts[-1]), np.nan) for loop in loops]
        self.arrays = {
            node: row
            for loop, table in zip(loops, self._tables, strict=True)
            for node, row in zip(loop.stored, table, strict=True)
        }
        self._x = np.full((count, len(names)), np.nan)
        self._astray = np.zeros(count, bool)  # the kernel has found other roots than are meant
        self._confirmed: dict[Expression, Floats] = {}  # by solver, for fits that are repeated

    def mend(self, x: Floats, rows: Integers) -> Integers:
        """After a sweep at `x`, solve in numpy where it failed. Return which of `rows` that was."""
        self._x[rows] = x
        is_open = self._astray.copy()
        for table in self._tables:
            if len(failed := np.isnan(table[0]).nonzero()[0]):
                is_open[self._owners(failed)] = True
        if len(again := is_open[rows].nonzero()[0]):
            points = self._points(rows[again])
            is_astray = self._astray[self._owners(points)]
            for loop, table in zip(self._loops, self._tables, strict=True):
                wanted = points[is_astray | np.isnan(table[0, points])]
                for at, arguments in self._arguments_at(loop, wanted):
                    table[:, at] = _solved(loop, arguments)
        return again

    def confirm(self) -> bool:
        """Return whether the kernel's last roots were the solvers' own.

        The components for which they were not are left to the numpy solvers from now on.
        """
        rows = np.flatnonzero(~self._astray & ~np.isnan(self._x[:, 0]))
        is_right = True
        for loop, roots in zip(self._loops, self._tables, strict=True):
            if loop.iteration.is_exact:
                continue
            points = self._points(rows)
            if (known := self._confirmed.get(loop.solver)) is None:
                known = self._confirmed[loop.solver] = np.full_like(roots, np.nan)
            else:
                is_near = np.asarray((abs(roots - known) < _SAME_BRANCH * known).all(axis=0))
                points = points[~is_near[points]]
            for at, arguments in self._arguments_at(loop, points):
                known[:, at] = found = roots.take(at, axis=1)
                if len(wrong := at[_disagreeing(loop, found, arguments)]):
                    known[:, wrong], self._astray[self._owners(wrong)] = np.nan, True
                    is_right = False
        return is_right

    def _points(self, rows: Integers) -> Integers:
        return ranges(self._panel.starts[rows], self._panel.counts[rows])

    def _owners(self, points: Integers) -> Integers:
        return np.searchsorted(self._panel.starts, points, "right") - 1

    def _arguments_at(
        self, loop: Loop, points: Integers
    ) -> Iterator[tuple[Integers, list[Floats]]]:
        """Yield batches of these points, with the solver's last arguments there."""
        data = self._panel.data
        program = _arguments(loop.solver, frozenset(data))
        early = [node for node in program.inputs if node.name not in data]
        values = compiled(*early)({**self._given, **dict(zip(self._names, self._x.T, strict=True))})
        by_component = dict(zip(early, values, strict=True))
        for first in range(0, len(points), CHUNK_SIZE):
            at = points[first : first + CHUNK_SIZE]
            owners = self._owners(at)
            inputs = [
                by_component[node].take(owners, mode="clip")  # it may be one number for all
                if node in by_component
                else data[str(node.name)].take(at).astype(float)
                for node in program.inputs
            ]
            yield at, [x if np.ndim(x) else np.full(len(at), x) for x in program.run(inputs)]


@lru_cache(maxsize=128)
def _arguments(solver: Expression, of_points: frozenset[str]) -> Program:
    return split_off(solver.arguments, lambda node: node.symbols.isdisjoint(of_points))


def _solved(loop: Loop, arguments: list[Floats]) -> Floats:
    assert loop.solver.operation is not None
    with np.errstate(all="ignore"):
        return np.array(loop.solver.operation.function(*arguments))


def _disagreeing(loop: Loop, found: Floats, arguments: list[Floats]) -> Integers:
    """Return the states at which the solver has other roots. Those with none came from it."""
    is_settled: Flags = np.isnan(found[0])
    if loop.iteration.is_certain:
        with np.errstate(all="ignore"):
            is_settled |= loop.iteration.is_certain(*found, *arguments)
    if not len(open_ := np.flatnonzero(~is_settled)):
        return open_
    meant = _solved(loop, [x.take(open_) for x in arguments])
    return open_[~(np.abs(found[:, open_] / meant - 1) < _SAME_ROOT).all(axis=0)]
