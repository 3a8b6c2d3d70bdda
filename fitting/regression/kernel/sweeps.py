"""Formulas at the points of many components, run by the kernel or else in numpy."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...arrays import Floats, Integers, index_of
from ...evaluation.calculate import CHUNK_SIZE
from ...formulas.expression import Expression, symbol, topological_order
from ...formulas.program import Program
from ...formulas.regrouping import regrouped
from .bytecode import Bytecode, Destination, translate
from .lowering import Loop, Lowering

_LOADS = ("of_component", "of_point", "of_trial", "of_point")  # by rate
# Doing these again at each step costs the kernel less than fetching their results from memory.
_CHEAP = ("+", "-", "*", "/", "negative", "abs", "<", "<=", "where", "sqrt", "is_missing")


class Sweep:
    """The part of some formulas that changes most often, from inputs that change less often.

    The `uniform` symbols have the same value for all components.

    Attributes
    ----------
    inputs : list of list
        The nodes whose values the caller supplies, by their rate, which `Lowering` explains.
    bytecode : Bytecode or None
        None unless the kernel was asked for, and has all the operations.
    loops : list of Loop
        The solvers that the bytecode runs.
    """

    def __init__(
        self,
        outputs: Sequence[Expression],
        varied: Sequence[str],
        of_points: frozenset[str],
        by_kernel: bool,
        uniform: frozenset[str] = frozenset(),
    ) -> None:
        self.bytecode: Bytecode | None = None
        self.loops: list[Loop] = []
        lowering = Lowering(varied, of_points)
        if by_kernel:
            lowered, stores = lowering(outputs)
            self._find_inputs([*lowered, *stores], lowering, _CHEAP)
            loads = self._loads | {y: "of_point" for loop in lowering.loops for y in loop.stored}
            loads |= {node: "number" for node in self.inputs[0] if node.symbols <= uniform}
            self.bytecode = translate(lowered, loads, stores)
        if self.bytecode:
            self.loops = lowering.loops
        else:
            self._outputs = regrouped(outputs, lowering.rate)
            self._find_inputs(self._outputs, lowering)

    def _find_inputs(
        self, outputs: Sequence[Expression], lowering: Lowering, cheap: Sequence[str] = ()
    ) -> None:
        def is_input(node: Expression) -> bool:
            rate = lowering.rate(node)
            if rate == 1 and node.operation and node.operation.name in cheap:
                return False
            return node.number is None and (rate < lowering.highest or bool(node.name and rate < 3))

        rates = {n: lowering.rate(n) for n in topological_order(outputs, is_input) if is_input(n)}
        self.inputs = [[node for node in rates if rates[node] == rate] for rate in range(3)]
        self._loads = {node: _LOADS[rate] for node, rate in rates.items()}

    @cached_property
    def _program(self) -> Program:
        return Program(self._outputs, self._loads)

    def fill(
        self,
        inputs: Mapping[Expression, Any],
        starts: Integers,
        rows: Integers,
        size: int,
        destination: Destination | None,
        sums: Floats | None = None,
    ) -> None:
        """Write these rows' outputs, or add to their sums of products, as `Bytecode.sweep` does."""
        if self.bytecode:
            self.bytecode.sweep(inputs, starts, rows, size, destination, sums)
            return
        counts = np.diff(starts)[rows]
        filled = np.flatnonzero(counts)
        cuts = np.flatnonzero(np.diff(np.cumsum(counts[filled]) // CHUNK_SIZE)) + 1
        for own in np.split(filled, cuts) if len(filled) else ():
            outputs = self._outputs_at(inputs, starts, rows[own], own, counts[own])
            for formula in range(len(outputs) // size):
                columns = outputs[formula * size : (formula + 1) * size]
                if sums is not None and len(sums):
                    sums[:, own] += _products(columns, counts[own])
                if destination:
                    targets = index_of(destination.places[formula, own], counts[own])
                    for column, values in enumerate(columns):
                        destination.values[column * destination.stride :][targets] = values

    def _outputs_at(
        self,
        inputs: Mapping[Expression, Any],
        starts: Integers,
        rows: Integers,
        trials: Integers,
        counts: Integers,
    ) -> list[Any]:
        at = index_of(starts[rows], counts)
        index = {"of_component": rows, "of_trial": trials}
        return self._program.run(
            [
                inputs[node][at]
                if self._loads[node] == "of_point"
                else inputs[node][index[self._loads[node]]].repeat(counts)
                for node in self._program.inputs
            ]
        )


@np.errstate(all="ignore")
def _products(columns: list[Any], counts: Integers) -> Floats:
    """Return each row's sums of products, and last the count of its points that have no value."""
    size, starts, total = len(columns), np.cumsum(counts) - counts, counts.sum()
    own = {i: np.broadcast_to(x, total) for i, x in enumerate(columns) if np.ndim(x) or x != 0}
    sums = np.zeros((size * size + 1, len(counts)))
    if not sum(x @ x for x in own.values()) < 1e300:
        absent = ~np.all([np.abs(x) < 1e150 for x in own.values()], axis=0)
        own = {i: np.where(absent, 0, x) for i, x in own.items()}
        sums[-1] = np.add.reduceat(absent, starts, dtype=float)
    for i, j in combinations_with_replacement(own, 2):
        sums[i * size + j] = np.add.reduceat(own[i] * own[j], starts)
    return sums


def sums_of_stack(stack: Floats, terms: int, given: Floats | None = None) -> Floats:
    """Return the kernel's sums (term, problem) over a stack (problem, column, point)."""
    (count, size, width), flat = stack.shape, stack.reshape(-1)
    columns, bytecode = _columns(size)
    inputs = {node: flat[position * width :] for position, node in enumerate(columns)}
    sums, starts = np.zeros((terms, count)), width * np.arange(count * size + 1)
    bytecode.sweep(inputs, starts, size * np.arange(count), size, None, sums, given)
    return sums


@cache
def _columns(size: int) -> tuple[list[Expression], Bytecode]:
    columns = [symbol(f"__column{position}") for position in range(size)]
    bytecode = translate(columns, dict.fromkeys(columns, "of_point"))
    assert bytecode is not None
    return columns, bytecode
