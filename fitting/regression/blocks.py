"""Components of like size, packed into rectangular arrays that one sweep evaluates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..data.binding import BoundModel
from ..data.calculate import TILE, states
from ..data.dataset import Points
from ..models.formulas.program import staged
from .linear import DenseLinearization, Sums
from .objectives import Objective
from .variables import Variables
from .weighting import Series

# Rows are padded to the longest, so a block takes only sizes within this ratio, unless it is so
# small that padding costs less than another block would.
_SIZE_RATIO = 1.3
_SMALL_BLOCK = 8192


@dataclass(frozen=True)
class Panel:
    """Formulas that share their states, and so most of their work; (component, point) arrays."""

    state: dict[str, Any]
    formulas: list[str]
    gains: list[Floats]  # factor over measured value; 0 in the padding
    factors: list[Floats]


@dataclass(frozen=True)
class Block:
    """All that a worker needs to fit some components."""

    inputs: dict[str, Any]
    panels: list[Panel]
    weights: Floats
    start: Floats
    low: Floats
    high: Floats


def group(series: list[Series], chosen: Flags, most_points: int) -> Iterator[Integers]:
    """The rows of each block. They depend on the data alone, never on the number of workers."""
    rows = np.flatnonzero(chosen)
    kinds = sum((one.counts[rows] > 0) << bit for bit, one in enumerate(series))
    sizes = np.asarray(sum(one.counts[rows] for one in series))
    for kind in np.unique(kinds):
        members = np.flatnonzero(kinds == kind)
        members = members[np.argsort(sizes[members], kind="stable")]
        while len(members):
            size = sizes[members]
            padded = size * np.arange(1, len(size) + 1)
            alike = (size <= _SIZE_RATIO * size[0]) | (padded <= _SMALL_BLOCK)
            count = max(1, int(np.count_nonzero(alike & (padded <= most_points))))
            yield rows[members[:count]]
            members = members[count:]


def pack(
    series: list[Series],
    points: Points,
    bound: BoundModel,
    rows: Integers,
    box: tuple[Floats, Floats, Floats],
) -> Block:
    """`box` is the start, low and high of every component."""
    panels: list[Panel] = []
    weights: list[list[Floats]] = []
    held = bound.model.form.held(bound.model.fitted).values()
    symbols = {name for text in held for name in bound.formula(text).symbols}
    for one in series:
        counts = one.counts[rows][:, None]
        if not counts.any():
            continue
        offsets = np.arange(counts.max())
        # Padding repeats a component's last point, so it has a value whenever that point has.
        index = np.cumsum(one.counts)[rows][:, None] - counts + np.minimum(offsets, counts - 1)
        factors, own_weights = one.factors.take(index), one.weights.take(index)
        if counts.min() < len(offsets):
            factors[offsets >= counts] = own_weights[offsets >= counts] = 0
        formula = bound.model.graph.properties[one.formula]
        symbols |= formula.symbols
        state = states(formula, points, one.positions.take(index), bound.components)
        place = next((i for i, panel in enumerate(panels) if _same(panel.state, state)), None)
        if place is None:
            place = len(panels)
            panels.append(Panel({}, [], [], []))
            weights.append([])
        panels[place].state.update(state)
        panels[place].formulas.append(one.formula)
        panels[place].gains.append(factors / one.measured.take(index))
        panels[place].factors.append(factors)
        weights[place].append(own_weights)
    joined = np.concatenate([part for parts in weights for part in parts], axis=1)
    return Block(bound.inputs(symbols, rows), panels, joined, *(part[rows] for part in box))


def _same(first: dict[str, Any], second: dict[str, Any]) -> bool:
    shared = first.keys() & second.keys()
    return bool(shared) and all(np.array_equal(first[name], second[name]) for name in shared)


class BlockProblems:
    """A block's residuals and Jacobians. What the variables do not touch is computed once."""

    def __init__(self, block: Block, variables: Variables, objective: Objective) -> None:
        self.block, self.low, self.high = block, block.low, block.high
        self.names = variables.names
        self._rows_in_cache = max(1, TILE // max(panel.gains[0].shape[1] for panel in block.panels))
        self.tile = self._rows_in_cache if objective.needs_points else len(block.start)
        largest = np.max([part[:, 0] for panel in block.panels for part in panel.factors], axis=0)
        rounding = objective.losses(1e-13 * largest[:, None], block.weights[:, :1])
        self.noise: Floats = block.weights.shape[1] * rounding[:, 0]
        columns = {
            name: value[:, None] if np.ndim(value) else value
            for name, value in block.inputs.items()
        }
        self._programs = []
        for panel in block.panels:
            properties = variables.model.graph.properties
            formulas = [variables.formula(properties[name]) for name in panel.formulas]
            outputs = [o for f in formulas for o in (*map(f.derivative, self.names), f)]
            steady, repeated = staged(tuple(outputs), frozenset(self.names))
            known = iter(steady(columns | panel.state))
            sources = [
                self.names.index(node.name) if node.name in self.names else np.asarray(next(known))
                for node in repeated.inputs
            ]
            self._programs.append((repeated, sources))

    def linearize(self, x: Floats, rows: Integers) -> Any:
        size = self._rows_in_cache
        if len(rows) <= size:
            return self._linearize(x, rows)
        starts = range(0, len(rows), size)
        return Sums(self._linearize(x[i : i + size], rows[i : i + size]) for i in starts)

    def _linearize(self, x: Floats, rows: Integers) -> DenseLinearization:
        # A run of rows is a view; others have to be copied.
        chosen: Any = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows
        size, columns = len(self.names) + 1, x.T[:, :, None]
        stack, end = np.empty((len(rows), size, self.block.weights.shape[1])), 0
        for panel, (program, sources) in zip(self.block.panels, self._programs, strict=True):
            inputs = [
                columns[source]
                if isinstance(source, int)
                else source[chosen]
                if source.ndim
                else source
                for source in sources
            ]
            outputs = iter(program.run(inputs))
            for gains, factors in zip(panel.gains, panel.factors, strict=True):
                gain, part = gains[chosen], stack[:, :, end : end + gains.shape[1]]
                for variable in range(size - 1):
                    part[:, variable] = next(outputs) * gain
                part[:, -1] = next(outputs) * gain - factors[chosen]
                end += gains.shape[1]
        return DenseLinearization(stack, self.block.weights[chosen])
