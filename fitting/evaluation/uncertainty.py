"""The uncertain inputs of an applied model, and their effect on its properties to first order.

An input is a constant with an uncertainty, a parameter about which fluids scatter, a fitted
parameter or a fitted coefficient. With G = ∂ln y/∂x, inputs of covariance Σ give a property y the
relative variance G Σ Gᵀ.

A fit of some inputs θ makes up for errors in the others, x, as far as it can: to first order θ
moves by A δx, where A is the regression of Gₓ on G_θ over the saturation curve. Only the remainder
(Gₓ − G_θ A) δx is then left in y. These are the "consider parameters" of Tapley, Schutz and Born,
Statistical Orbit Determination (2004), chapter 6.
"""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..components.uncertainty import JOINT_CONSTANTS
from ..components.uncertainty import covariance as constants_covariance
from ..formulas.expression import Expression
from ..formulas.program import evaluate
from ..models.model import Model
from ..models.perturbation import perturbed, scale, shift
from ..models.uncertainty import Covariance
from ..quantities import CONSTANTS, base_form, equivalents
from .applied_model import AppliedModel
from .calculate import at_states
from .model_error import ReducedStates, model_error

# The part of the saturation curve on which one input's effect is compared with another's.
GRID_TR = np.array([0.5, 0.6, 0.7, 0.8, 0.9])
GRID_PROPERTIES = ("psat", "v_liq")


def uncertain_inputs(applied: AppliedModel) -> tuple[str, ...]:
    """Return the names of the inputs that have an uncertainty for any component."""
    model, components = applied.model, applied.components
    names = [name for name in model.fitted if name in applied.fitted]
    names += [
        n for n in CONSTANTS if n in model.graph.names and (components.uncertainties(n) > 0).any()
    ]
    names += [name for name in model.uncertainty.parameters.sd if _perturbed_form(model, name)]
    names += [name for name in model.uncertainty.rough.sd if _is_rough(applied, name).any()]
    names += [name for name in model.uncertainty.coefficients.sd if name in model.coefficients]
    return distinct_inputs(names)


def distinct_inputs(names: Sequence[str]) -> tuple[str, ...]:
    """Return the names without any that is another form of an earlier parameter."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name if name in CONSTANTS else base_form(name), name)
    return tuple(first.values())


def input_covariance(applied: AppliedModel, names: Sequence[str]) -> Floats:
    """Return (component, input, input): the covariance of the inputs, with 0 where none is known.

    A fitted value has the covariance of its fit. A component's own constant has its uncertainty.
    Anything else has the scatter that the model file states.
    """
    stated = applied.model.uncertainty.parameters.updated(applied.model.uncertainty.coefficients)
    keys = [next((key for key in equivalents(name) if key in stated.sd), name) for name in names]
    size = len(applied.components)
    sd, is_stated = np.zeros((size, len(names))), np.ones((size, len(names)), bool)
    for column, (name, key) in enumerate(zip(names, keys, strict=True)):
        sd[:, column] = _stated_sd(applied, stated, name, key)
        if name in CONSTANTS and name not in applied.model.parameters:
            given = ~np.isnan(applied.components.values(name))
            sd[given, column] = applied.components.uncertainties(name)[given]
            is_stated[given, column] = False
    correlation = stated.correlations(keys) * (is_stated[:, None] & is_stated[:, :, None])
    if (rough := applied.model.uncertainty.rough).sd.keys() & set(names):
        is_rough = np.column_stack([_is_rough(applied, name) for name in names])
        widths = np.column_stack([_stated_sd(applied, rough, name, name) for name in names])
        sd, correlation = (
            np.where(is_rough, widths, sd),
            np.where(
                is_rough[:, None] | is_rough[:, :, None],
                rough.correlations(names) * (is_rough[:, None] & is_rough[:, :, None]),
                correlation,
            ),
        )
    sd = np.nan_to_num(sd)
    covariance = np.maximum(
        correlation, np.eye(len(names)), where=np.eye(len(names), dtype=bool), out=correlation
    )
    covariance *= sd[:, None] * sd[:, :, None]
    if len(constants := [i for i, name in enumerate(names) if name in JOINT_CONSTANTS]) > 1:
        joint, place = constants_covariance(applied.components), JOINT_CONSTANTS.index
        for i, j in permutations(constants, 2):
            both = ~is_stated[:, i] & ~is_stated[:, j]
            np.copyto(covariance[:, i, j], joint[:, place(names[i]), place(names[j])], where=both)
    if not (applied.stderr or applied.statistics):
        return np.asarray(covariance)
    fitted = fitted_covariance(applied, names)
    is_fitted = ~np.isnan(np.diagonal(fitted, axis1=1, axis2=2))
    return np.where(is_fitted[:, None] | is_fitted[:, :, None], np.nan_to_num(fitted), covariance)


def _stated_sd(applied: AppliedModel, stated: Covariance, name: str, key: str) -> Floats:
    """Return each component's standard deviation of `name`, which is stated in the form `key`."""
    sd = stated.sd.get(key, 0.0) * np.abs(conversion_slope(applied, name, key))
    return np.asarray(sd * np.abs(applied.evaluate(key)) if key in stated.relative else sd)


def _is_rough(applied: AppliedModel, name: str) -> Flags:
    """Flag the components whose value of a parameter is one of the model's rough estimates."""
    model, size = applied.model, len(applied.components)
    if name not in model.uncertainty.rough.sd or name in model.parameters:
        return np.zeros(size, bool)
    is_estimate = np.isnan(applied.values.get(name, np.nan)) & (name in model.graph.names)
    return np.asarray(is_estimate & (applied.evaluate(model.form.estimates_condition()) > 0))


def fitted_covariance(applied: AppliedModel, names: Sequence[str]) -> Floats:
    """Return the covariance that fits have left for these inputs; NaN where they left none."""
    covariance = np.full((len(applied.components), len(names), len(names)), np.nan)
    for i, first in enumerate(names):
        covariance[:, i, i] = applied.stderr.get(first, np.nan) ** 2
        for j, second in enumerate(names):
            if (values := applied.statistics.get(("covariance", first, second))) is not None:
                values = np.where(np.isnan(values), covariance[:, i, j], values)
                covariance[:, i, j] = covariance[:, j, i] = values
    return covariance


def covariance_statistics(
    names: Sequence[str], covariance: Floats
) -> dict[tuple[str, ...], Floats]:
    """Return a fit's covariance as the statistics that `fitted_covariance` reads."""
    return {
        ("covariance", first, second): covariance[:, i, j]
        for i, first in enumerate(names)
        for j, second in enumerate(names)
        if i <= j
    }


def conversion_slope(applied: AppliedModel, target: str, source: str) -> Floats:
    """Return d target/d source for two forms of one quantity, for each component."""
    size = len(applied.components)
    if target == source:
        return np.ones(size)
    slope = applied.conversion(target, source).derivative(source)
    return evaluate(slope, applied.inputs(slope.symbols) | {source: applied.evaluate(source)}, size)


def jacobian(
    applied: AppliedModel,
    formula: str,
    names: Sequence[str],
    rows: Integers,
    state: Mapping[str, Any],
    shifts: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Return a property at these states, and its derivatives (state, input).

    A constant also moves whatever the model derives from it. `shifts` (state, input) moves the
    inputs from their values first.
    """
    forms = [_perturbed_form(applied.model, name) or name for name in names]
    expression: Expression = perturbed(applied.model.graph, tuple(forms))[formula]
    pairs = zip(forms, names, strict=True)
    slopes = np.reshape(
        [conversion_slope(applied, *pair) for pair in pairs], (len(names), len(applied.components))
    )
    moved = (
        {}
        if shifts is None
        else dict(zip(map(shift, forms), shifts.T * slopes[:, rows], strict=True))
    )
    at_rest = {
        symbol(form): 0.0
        for form in forms
        for symbol in (scale, shift)
        if symbol(form) not in moved
    }
    outputs = [expression, *(expression.derivative(shift(form)) for form in forms)]
    table = at_states(applied, outputs, rows, {**state, **moved}, at_rest)
    return table[0], (table[1:] * slopes[:, rows]).T if names else table[1:].T


def grid_jacobian(
    applied: AppliedModel, names: Sequence[str], shifts: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return ln y (component, property, Tr) on the grid, and G with a last axis for the inputs.

    `shifts` has a row for each component. Where the model has no value, ln y is NaN and G is 0.
    """
    size = len(applied.components)
    rows = np.repeat(np.arange(size), len(GRID_TR))
    state = {"T": np.outer(applied.evaluate("Tc"), GRID_TR).ravel()}
    shifts = None if shifts is None else shifts[rows]
    ln_y = np.full((size, len(GRID_PROPERTIES), len(GRID_TR)), np.nan)
    G = np.zeros((*ln_y.shape, len(names)))
    for position, name in enumerate(GRID_PROPERTIES):
        if name in applied.model.graph.properties:
            values, slopes = jacobian(applied, name, names, rows, state, shifts)
            with np.errstate(all="ignore"):
                ln_y[:, position] = np.log(values).reshape(size, -1)
                G[:, position] = (slopes / values[:, None]).reshape(size, len(GRID_TR), -1)
    return ln_y, np.where(np.isfinite(G), G, 0)


def compensation(model: Model, G_fitted: Floats, G_others: Floats) -> Floats:
    """Return A (component, fitted, other): the moves that make up for errors in other inputs."""
    states = ReducedStates(GRID_TR, 0 * GRID_TR, GRID_TR > 0)
    errors = np.array([model_error(model.uncertainty, name, states) for name in GRID_PROPERTIES])
    weighted = G_fitted / np.maximum(errors, 1e-4)[:, :, None] ** 2
    shape = len(weighted), errors.size
    weighted = np.ascontiguousarray(weighted.reshape(*shape, G_fitted.shape[-1]).mT)
    normal, right = (weighted @ G.reshape(*shape, G.shape[-1]) for G in (G_fitted, G_others))
    diagonal = np.einsum("nkk->nk", normal)  # a view
    # A slight ridge, for parameters that act alike or not at all.
    diagonal += np.where(diagonal > 0, 1e-7 * diagonal, 1)
    return np.linalg.solve(normal, right)


def _perturbed_form(model: Model, name: str) -> str | None:
    """Return the form of an input that the model's properties depend on, if there is one."""
    forms = equivalents(name if name in CONSTANTS else base_form(name))
    return next((form for form in forms if form in model.graph.names), None)
