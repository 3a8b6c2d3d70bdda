"""A model's values at the states of measured points.

A saturation property is evaluated at the point's T, and a property of one phase at its T, p and
phase. With no p, that phase is saturated. The property `p` is the pressure p(T, v) at a measured
volume. A caloric property also takes the ideal gas's heat capacity at T, as `cp0`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..components.ideal_gas import ideal_gas_cp
from ..components.table import Components
from ..data.dataset import Points
from ..formulas.expression import Expression
from ..formulas.program import compiled
from ..models.properties import STATE
from ..quantities import PHASE_PROPERTIES, PROPERTIES
from .applied_model import AppliedModel

# Arrays of this many values stay in a core's cache.
CHUNK_SIZE = 16_384
_MOSTLY_DISTINCT = 0.7
_VOLUME, _PRESSURE = PROPERTIES.index("v"), PROPERTIES.index("p")


def with_pressures(points: Points) -> Points:
    """Append a copy of each volume at a known p, to be scored as the pressure p(T, v)."""
    volumes = points.take((points.property == _VOLUME) & ~np.isnan(points.p))
    pressures = replace(volumes, property=np.full_like(volumes.property, _PRESSURE))
    return Points.concatenate([points, pressures])


def measured(points: Points) -> Floats:
    """Return each point's measured value, which for the property `p` is its pressure."""
    as_pressure = points.property == _PRESSURE
    return np.where(as_pressure, points.p, points.value) if as_pressure.any() else points.value


def by_formula(points: Points, used: Flags) -> Iterator[tuple[str, Integers]]:
    """Yield each formula's name with the positions of the used points that it calculates."""
    for code, name in enumerate(PROPERTIES[: points.property.max(initial=0) + 1]):
        positions = np.flatnonzero((points.property == code) & used)
        groups = [(name, positions)]
        if name in PHASE_PROPERTIES and (saturated := np.isnan(points.p.take(positions))).any():
            groups = [(name, positions[~saturated]), (f"saturated_{name}", positions[saturated])]
        yield from (group for group in groups if len(group[1]))


def states(
    formula: Expression,
    points: Points,
    positions: Integers,
    components: Components,
    T: Floats | None = None,
) -> dict[str, Any]:
    """Return the state variables that the formula uses at these points, whose `T` may be given."""
    known = {"T": points.T, "p": points.p, "v": points.value, "phase": points.phase}
    state = {
        name: T if name == "T" and T is not None else values.take(positions)
        for name, values in known.items()
        if name in formula.symbols
    }
    if "cp0" in formula.symbols:
        flat = positions.ravel()
        cp0 = ideal_gas_cp(components, points.component[flat], points.T[flat])
        state["cp0"] = cp0.reshape(positions.shape)
    return state


def at_states(
    applied: AppliedModel,
    formulas: Sequence[Expression],
    rows: Integers,
    state: Mapping[str, Any],
    coefficients: Mapping[str, float] | None = None,
) -> Floats:
    """Evaluate formulas at states, as an array with a row for each formula.

    `rows` gives each state's component, and `coefficients` override the model's.
    """
    program = compiled(*formulas)
    names = {str(node.name) for node in program.inputs}
    results = np.empty((len(formulas), len(rows)))
    for start in range(0, len(rows), CHUNK_SIZE):
        part = slice(start, start + CHUNK_SIZE)
        inputs = applied.inputs(names, rows[part]) | {name: x[part] for name, x in state.items()}
        inputs.update(coefficients or {})
        for result, values in zip(results, program(inputs), strict=True):
            result[part] = values
    return results


def calculate(applied: AppliedModel, points: Points, used: Flags) -> Floats:
    """Return the model's value at each used point; NaN elsewhere, and where it has none."""
    values = np.full(len(points), np.nan)
    for group in formula_groups(applied, points, used):
        table = at_states(applied, group.formulas, group.rows, group.state)
        for (positions, places), found in zip(group.points, table, strict=True):
            values[positions] = found[places]
    return np.where(np.isfinite(values), values, np.nan)


class FormulaGroup(NamedTuple):
    """Formulas that are evaluated at the same states, so that each state is solved once."""

    formulas: Sequence[Expression]
    rows: Integers  # each state's component
    state: dict[str, Any]
    points: list[tuple[Integers, Integers | slice]]  # by formula: their positions and their states


def formula_groups(applied: AppliedModel, points: Points, used: Flags) -> Iterator[FormulaGroup]:
    """Yield the formulas of the used points: together, where solving costs more than sorting."""
    alike: dict[object, list[tuple[Expression, Integers]]] = {}
    for name, positions in by_formula(points, used):
        if (formula := applied.model.graph.properties.get(name)) is not None:
            key = formula.symbols & {"p", "v", "phase"} if applied.model.form.cost > 1 else name
            alike.setdefault(key, []).append((formula, positions))
    for group in alike.values():
        formulas, parts = zip(*group, strict=True)
        if len(group) > 1:
            distinct, places = _distinct_states(formulas, points, np.concatenate(parts))
            if len(distinct) <= _MOSTLY_DISTINCT * len(places):
                state: dict[str, Any] = {}
                for formula in formulas:
                    if not formula.symbols & STATE <= state.keys():
                        state |= states(formula, points, distinct, applied.components)
                own = np.split(places, np.cumsum(list(map(len, parts)))[:-1])
                pairs = list(zip(parts, own, strict=True))
                yield FormulaGroup(formulas, points.component[distinct], state, [*pairs])
                continue
        for formula, positions in group:
            state = states(formula, points, positions, applied.components)
            rows = points.component[positions]
            yield FormulaGroup([formula], rows, state, [(positions, slice(None))])


def _distinct_states(
    formulas: Sequence[Expression], points: Points, positions: Integers
) -> tuple[Integers, Integers]:
    """Return a position for each state that the formulas tell apart, and each one's state."""
    known = {"p": points.p, "v": points.value, "phase": points.phase}
    used = [x for name, x in known.items() if any(name in formula.symbols for formula in formulas)]
    keys = np.array([x.take(positions) for x in (*used, points.T, points.component)], float)
    order = np.lexsort(keys)
    is_new = np.append(True, (keys[:, order[1:]] != keys[:, order[:-1]]).any(axis=0))
    places = np.empty(len(order), np.intp)
    places[order] = np.cumsum(is_new) - 1
    return positions[order[is_new]], places


def formulas_for(applied: AppliedModel, points: Points, used: Flags) -> dict[str, Expression]:
    """Return, by name, the model's formulas that the used points need."""
    properties = applied.model.graph.properties
    return {name: properties[name] for name, _ in by_formula(points, used) if name in properties}
