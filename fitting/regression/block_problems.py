"""A block's fits, as the independent problems that the optimizers take."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats, Integers, is_constant
from .blocks import ComponentBlock
from .kernel.bytecode import Destination
from .panel_residuals import PanelResiduals
from .settings import FitSettings
from .solvers.normal_equations import DenseLinearization, Sums
from .solvers.objectives import Objective
from .variables import Variables
from .weighting import objective_of

_Result = TypeVar("_Result")


def needs_points(settings: FitSettings) -> bool:
    """Return whether a fit's steps need each point, and not just the sums of products."""
    return objective_of(settings).needs_points or settings.optimizer != "default"


class BlockProblems:
    """The residuals of each component, and their Jacobian by the variables and then by `shared`.

    A rectangular array has a row for each component, and is padded to the block's longest.
    """

    def __init__(
        self,
        block: ComponentBlock,
        variables: Variables,
        objective: Objective,
        shared: tuple[str, ...] = (),
    ) -> None:
        self.block, self.low, self.high = block, block.low, block.high
        self.names = (*variables.names, *shared)
        self._panels = [PanelResiduals(one, block, variables, self.names) for one in block.panels]
        self.is_compiled = all(panel.bytecode for panel in self._panels)
        self._needs_points = needs_points(variables.settings)
        self._counts = np.array([panel.counts for panel in block.panels for _ in panel.residuals])
        self.offered: Integers = self._counts.sum(axis=0)
        self._widths = self._counts.max(axis=1)
        self._columns = np.append(0, np.cumsum(self._widths))
        self.width = int(self._columns[-1])
        self.kinds = [slice(*pair) for pair in pairwise(self._columns)]  # each residual's columns
        first = block.panels[0].weights[0]
        weight = first[np.minimum(self._panels[0].starts[:-1], len(first) - 1)]
        self.noise: Floats = self.offered * objective.losses(1e-13 * block.largest_factors, weight)
        self._bases = np.full(block.start.shape, -1, np.int64)
        self._latest: tuple[Integers, Integers] | None = None  # a step writes its vertex here

    @cached_property
    def _weights(self) -> Floats:
        """The points' weights as a rectangular array, with one row if all components share it."""
        each = [weights for panel in self.block.panels for weights in panel.weights]
        if all(map(is_constant, each)):
            return np.repeat([weights[0] for weights in each], self._widths)[None]
        table = np.zeros((len(self.offered), self.width))
        for columns, counts, weights in zip(self.kinds, self._counts, each, strict=True):
            table[:, columns][np.arange(counts.max()) < counts[:, None]] = weights
        return table

    def confirmed(self, work: Callable[[], _Result]) -> _Result:
        """Do some work, and again if it ended on roots that the solvers do not mean."""
        while True:
            result = work()
            if all([panel.confirm() for panel in self._panels]):  # noqa: C419
                return result

    def linearize(self, x: Floats, rows: Integers) -> Any:
        if self._needs_points:
            return self.with_points(x, rows)
        size = len(self.names) + 1
        return _as_sums(self.sums(x, rows, size * size + 1), size)

    def sums(self, x: Floats, rows: Integers, terms: int, given: Floats | None = None) -> Floats:
        """Return the sums (term, row) over all residuals, as `Bytecode.sweep` has them."""
        first, *others = (panel.sweep(x, rows, None, terms, given) for panel in self._panels)
        return sum(others, first)

    def flat(self, x: Floats, rows: Integers) -> Floats:
        """Return (variable, point) with the residuals last, by component and then by residual."""
        counts = self._counts[:, rows].T
        places = (np.cumsum(counts).reshape(counts.shape) - counts).T
        stack = np.empty((len(self.names) + 1, counts.sum()))
        self._fill(x, rows, Destination(stack.reshape(-1), places, stack.shape[1]), 0)
        return stack

    def with_points(self, x: Floats, rows: Integers) -> DenseLinearization:
        """Linearize, and keep each point's residual and derivatives in rectangular arrays."""
        size, width = len(self.names) + 1, self.width
        stack = (np.empty if self.is_compiled and self._counts.all() else np.zeros)(
            (len(rows), size, width)
        )
        places = self._columns[:-1, None] + size * width * np.arange(len(rows))
        terms = (size * size + 1) * self.is_compiled
        sums = self._fill(x, rows, Destination(stack.reshape(-1), places, width, 1), terms)
        if self._latest:
            self._bases[self._latest[0]] = self._latest[1]
        self._latest = rows, self._bases[rows]
        squares = _as_sums(sums, size).squares if terms and not sums[-1].any() else None
        weights = self._weights if len(self._weights) == 1 else self._weights.take(rows, axis=0)
        weights = np.broadcast_to(weights, (len(rows), width))
        return DenseLinearization(stack, weights, self._latest[1], squares)

    def _fill(self, x: Floats, rows: Integers, destination: Destination, terms: int) -> Floats:
        """With any `width` in the destination, each panel is padded to its own."""
        sums, first = np.zeros((terms, len(rows))), 0
        for panel, own in zip(self._panels, self.block.panels, strict=True):
            places = destination.places[first : (first := first + len(own.residuals))]
            width = int(own.counts.max()) if destination.width else 0
            sums += panel.sweep(x, rows, destination._replace(places=places, width=width), terms)
        return sums


def _as_sums(sums: Floats, size: int) -> Sums:
    products = sums[:-1].reshape(size, size, -1)
    for i, j in combinations(range(size), 2):
        products[j, i] = products[i, j]
    return Sums(products, sums[-1].astype(int))
