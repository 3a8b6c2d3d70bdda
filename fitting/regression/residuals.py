"""A block's residuals and their Jacobian, a cacheful of points at a time."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..data.calculate import TILE
from ..models.formulas.expression import Expression, symbol
from ..models.formulas.program import Program, split_off
from ..models.formulas.regrouping import regrouped
from ..models.properties import STATE
from .blocks import Block
from .linear import DenseLinearization, Sums
from .objectives import Objective
from .variables import Variables


class _Plan(NamedTuple):
    """Three programs, by how often they must run; each gives inputs of those after it."""

    once: Program
    by_component: Program
    by_point: Program
    once_gives: list[Expression]
    by_component_gives: list[Expression]


@lru_cache(maxsize=128)
def _plan(formulas: tuple[Expression, ...], names: tuple[str, ...]) -> _Plan:
    outputs: list[Expression] = []
    of_points = set(STATE)
    for position, formula in enumerate(formulas):
        gain, factor = symbol(f"_gain{position}"), symbol(f"_factor{position}")
        outputs += [*(formula.derivative(name) * gain for name in names), formula * gain - factor]
        of_points |= gain.symbols | factor.symbols

    def steady(node: Expression) -> bool:
        return node.symbols.isdisjoint(names)

    def cost(node: Expression) -> int:
        return (not node.symbols.isdisjoint(of_points)) + 2 * (not steady(node))

    by_point = split_off(regrouped(outputs, cost), lambda node: cost(node) < 3)
    changing = [node for node in by_point.inputs if not steady(node)]
    by_component = split_off(changing, steady)
    kept = list(dict.fromkeys(filter(steady, by_point.inputs + by_component.inputs)))
    return _Plan(Program(kept), by_component, by_point, kept, changing)


class BlockProblems:
    def __init__(self, block: Block, variables: Variables, objective: Objective) -> None:
        self.block, self.low, self.high = block, block.low, block.high
        self.names = variables.names
        self._rows_in_cache = max(1, TILE // max(panel.gains[0].shape[1] for panel in block.panels))
        self._needs_points = objective.needs_points or variables.settings.optimizer != "default"
        self.tile = self._rows_in_cache if self._needs_points else len(block.start)
        largest = np.max([part[:, 0] for panel in block.panels for part in panel.factors], axis=0)
        rounding = objective.losses(1e-13 * largest[:, None], block.weights[:, :1])
        self.noise: Floats = block.weights.shape[1] * rounding[:, 0]
        columns = {name: x[:, None] if np.ndim(x) else x for name, x in block.inputs.items()}
        self._bases = np.full(block.start.shape, -1)
        self._latest: tuple[Integers, Integers] | None = None  # a step writes its vertex here
        self._plans = []
        for panel in block.panels:
            properties = variables.model.graph.properties
            plan = _plan(
                tuple(variables.formula(properties[n]) for n in panel.formulas), self.names
            )
            inputs = columns | panel.state
            for position, (gain, factor) in enumerate(zip(panel.gains, panel.factors, strict=True)):
                inputs |= {f"_gain{position}": gain, f"_factor{position}": factor}
            self._plans.append((plan, dict(zip(plan.once_gives, plan.once(inputs), strict=True))))

    def linearize(self, x: Floats, rows: Integers) -> Any:
        if self._needs_points:
            return self._with_points(x, rows)
        size = len(self.names) + 1
        products, lost = np.zeros((size, size, len(rows))), np.zeros(len(rows), int)
        pairs = list(combinations_with_replacement(range(size), 2))
        for part, columns in self._sweep(x, rows):
            for i, j in pairs:
                if columns[i].ndim and columns[j].ndim:  # the others are zero
                    products[i, j, part] += np.vecdot(columns[i], columns[j])
        for i, j in pairs:
            products[j, i] = products[i, j]
        # Where some point has no value, go through the points to leave it out.
        spoiled = np.flatnonzero(~(np.trace(products) < 1e300))
        if len(spoiled):
            linear = self._with_points(x[spoiled], rows[spoiled])
            products[:, :, spoiled] = np.einsum("nim,njm->ijn", linear.stack, linear.stack)
            lost[spoiled] = linear.lost
        return Sums(products, lost)

    def _with_points(self, x: Floats, rows: Integers) -> DenseLinearization:
        stack = np.empty((len(rows), len(self.names) + 1, self.block.weights.shape[1]))
        filled = np.zeros(len(rows), int)
        for part, columns in self._sweep(x, rows):
            start = filled[part.start]
            filled[part] = end = start + columns[-1].shape[1]
            for position, column in enumerate(columns):
                stack[part, position, start:end] = column
        if self._latest:
            self._bases[self._latest[0]] = self._latest[1]
        self._latest = rows, self._bases[rows]
        return DenseLinearization(stack, self.block.weights[_quickly(rows)], self._latest[1])

    def _sweep(self, x: Floats, rows: Integers) -> Iterator[tuple[slice, list[Any]]]:
        """For each run of rows and each formula, the Jacobian's columns and then the residuals."""
        size = len(self.names) + 1
        own = {name: x[:, position, None] for position, name in enumerate(self.names)}
        for plan, steady in self._plans:
            inputs = [
                _rows_of(steady[node], rows) if node in steady else own[str(node.name)]
                for node in plan.by_component.inputs
            ]
            changing = dict(
                zip(plan.by_component_gives, plan.by_component.run(inputs), strict=True)
            )
            for start in range(0, len(rows), self._rows_in_cache):
                part = slice(start, start + self._rows_in_cache)
                chosen = _quickly(rows[part])
                outputs = plan.by_point.run(
                    [
                        _rows_of(steady[node], chosen)
                        if node in steady
                        else _rows_of(changing[node], part)
                        for node in plan.by_point.inputs
                    ]
                )
                for first in range(0, len(outputs), size):
                    yield part, outputs[first : first + size]


def _quickly(rows: Integers) -> Integers | slice:
    """A run of rows as a slice, which needs no copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


def _rows_of(values: Any, rows: Integers | slice) -> Any:
    if not values.ndim:
        return values
    return values[rows] if isinstance(rows, slice) else values.take(rows, axis=0)
