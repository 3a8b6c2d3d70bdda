"""Components packed into blocks, each of which is one task and is evaluated in one sweep."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers, index_of, is_constant, take_rows
from ..evaluation.applied_model import AppliedModel
from .residuals import Residual, ResidualRows, row_counts

# Rectangular arrays are padded to the longest row, so their block takes only sizes within this
# ratio, unless it is so small that padding costs less than another block would.
_SIZE_RATIO = 1.5
_SMALL_BLOCK = 131_072


@dataclass(frozen=True)
class Panel:
    """Residuals that share their states, and so most of their work.

    Arrays hold the rows of one component after those of another, and `counts` says how many.
    """

    counts: Integers
    residuals: list[Residual]
    data: dict[str, Floats]  # the state, and the scales that differ between rows
    weights: list[Floats]
    sources: list[Integers]  # (component, row), padded with the last; empty unless asked for

    @cached_property
    def starts(self) -> Integers:
        """Where each component's rows begin, and last where they all end."""
        return np.append(0, np.cumsum(self.counts))


@dataclass(frozen=True)
class ComponentBlock:
    """All that a worker needs to fit some components."""

    inputs: dict[str, Any]
    panels: list[Panel]
    largest_factors: Floats  # by component; they set the size of rounding errors
    start: Floats
    low: Floats
    high: Floats


def group(
    kinds: list[ResidualRows], chosen: Flags, most_points: int, by_size: bool = True
) -> Iterator[Integers]:
    """Yield each block's components. They depend on the data, never on the number of workers.

    Only work on rectangular arrays needs them grouped `by_size`.
    """
    if not kinds:
        return
    components = np.flatnonzero(chosen)
    patterns = sum((rows.counts[components] > 0) << bit for bit, rows in enumerate(kinds))
    sizes = row_counts(kinds, len(chosen))[components]
    for pattern in np.unique(patterns):
        members = np.flatnonzero(patterns == pattern)
        members = members[np.argsort(sizes[members], kind="stable")] if by_size else members
        while len(members):
            size = sizes[members]
            if by_size:
                padded = size * np.arange(1, len(size) + 1)
                alike = (size <= _SIZE_RATIO * size[0]) | (padded <= _SMALL_BLOCK)
                fits = alike & (padded <= most_points)
            else:
                fits = np.cumsum(size) <= most_points
            count = max(1, int(np.count_nonzero(fits)))
            yield components[members[:count]]
            members = members[count:]


def pack(
    kinds: list[ResidualRows],
    applied: AppliedModel,
    members: Integers,
    box: tuple[Floats, Floats, Floats],
    sources: Integers | None = None,
) -> ComponentBlock:
    """Return the block of these components.

    `box` is the start, low and high of all components, and `sources` has the source of each point.
    """
    panels: list[Panel] = []
    largest, scalars = np.zeros(len(members)), {}
    eliminated = applied.model.form.eliminated_parameters(applied.model.fitted).values()
    symbols = {name for text in eliminated for name in applied.formula(text).symbols}
    for rows in kinds:
        counts, ends = rows.counts[members], rows.ends[members]
        if not counts.any():
            continue
        starts = ends - counts
        index = index_of(starts, counts)
        symbols |= rows.expression(applied).symbols
        state = {name: values[index] for name, values in rows.state.items()}
        panel = next((panel for panel in panels if _same(panel, counts, state)), None)
        if panel is None:
            panels.append(panel := Panel(counts, [], {}, [], []))
        panel.residuals.append(rows.residual)
        panel.data.update(state)
        for name, values in rows.scales.items():
            if is_constant(values):  # most fits weigh all of a property alike
                scalars[name] = values[0]
            else:
                panel.data[name] = values[index]
        weights = rows.weights[:1] if is_constant(rows.weights) else rows.weights[index]
        panel.weights.append(np.broadcast_to(weights, counts.sum()))
        if sources is not None:
            padded = np.minimum(starts[:, None] + np.arange(counts.max()), ends[:, None] - 1)
            panel.sources.append(sources.take(rows.positions.take(padded)))
        largest = np.maximum(largest, rows.factors[np.minimum(starts, len(rows.factors) - 1)])
    inputs = applied.inputs(symbols, members) | scalars
    return ComponentBlock(inputs, panels, largest, *(take_rows(part, members) for part in box))


def _same(panel: Panel, counts: Integers, state: dict[str, Floats]) -> bool:
    shared = panel.data.keys() & state.keys()
    if not shared or not np.array_equal(panel.counts, counts):
        return False
    return all(np.array_equal(panel.data[name], state[name]) for name in shared)
