"""The varied values that a component's data cannot set, and that stay at the model's.

A fit without a prior would otherwise fail for want of one property, or take a value from data that
hardly depend on it: liquid volumes follow alpha so weakly that the misfit of the equation decides
it.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ..arrays import Flags, Integers
from ..evaluation.applied_model import AppliedModel
from ..evaluation.model_error import ReducedStates
from ..quantities import CONSTANTS, equivalents
from .helmholtz.formula_start import without_effect
from .residuals import RelativeDeviation, ResidualRows
from .variables import Variables

_VOLUMES = ("v_liq", "v", "saturated_v")
_VOLATILITIES = ("psat", "h_vap", "v_vap")


def undetermined(applied: AppliedModel, variables: Variables, kinds: list[ResidualRows]) -> Flags:
    """Flag (component, variable) what is to stay at its start.

    That is whatever none of the component's residuals depend on, if they depend on something else.
    With default weights, it is also alpha and ω where the component has only liquid volumes, and a
    cubic's shift and Zc where it has only vapor pressures and what follows from them.
    """
    names, size = variables.names, len(applied.components)
    affects, beyond_volumes = np.zeros((size, len(names)), bool, order="F"), np.zeros(size, bool)
    beyond_volatility = np.zeros(size, bool)
    for rows in kinds:
        symbols = variables.formula(rows.expression(applied)).symbols
        affects[:, _among(names, symbols)] |= (rows.counts > 0)[:, None]
        formula = rows.residual.formula if isinstance(rows.residual, RelativeDeviation) else ""
        beyond_volumes |= (rows.counts > 0) & (formula not in _VOLUMES)
        beyond_volatility |= (rows.counts > 0) & (formula not in _VOLATILITIES)
    affects &= ~without_effect(applied, variables)
    has_effect = affects.any(axis=1, keepdims=True)
    held = ~affects & has_effect
    if variables.settings.weights is None and not beyond_volumes.all():
        for rows in kinds:
            if {"p", "phase"} & rows.state.keys():
                liquid = ReducedStates.of(applied, rows.owners, rows.state).liquid
                beyond_volumes[rows.owners[~liquid]] = True
        held |= ~beyond_volumes[:, None] & has_effect & _among(names, _of_alpha(applied))
    if variables.settings.weights is None and "alpha" in applied.model.graph.properties:
        of_volume = _among(names, [*equivalents("c"), *equivalents("Zc")])
        held |= ~beyond_volatility[:, None] & has_effect & of_volume
    return np.asarray(held)


def informative_counts(
    applied: AppliedModel, variables: Variables, kinds: list[ResidualRows]
) -> Integers:
    """Count each component's residuals that depend on any variable."""
    counts = np.zeros(len(applied.components), int)
    for rows in kinds:
        if not variables.formula(rows.expression(applied)).symbols.isdisjoint(variables.names):
            counts += rows.counts
    return counts


def _among(names: Sequence[str], others: Collection[str]) -> Flags:
    return np.array([name in others for name in names], bool)


def _of_alpha(applied: AppliedModel) -> list[str]:
    """Return ω and the parameters of alpha, if the model's vapor pressure rests on them."""
    properties = applied.model.graph.properties
    if "psat" not in properties:
        return []
    of_alpha = properties["alpha"].symbols if "alpha" in properties else frozenset()
    return list(properties["psat"].symbols & (of_alpha.difference(CONSTANTS) | {"omega"}))
