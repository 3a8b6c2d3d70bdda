"""The prior of a Bayesian fit: a normal distribution of each component's varied values.

It is centred on what the model or the look-up gives. Its covariance holds the scatter of fluids
about the model, the constants' uncertainties, and the moves that would make up for errors in the
inputs that are not varied. It enters a fit as the residuals W (θ − μ), where WᵀW is the inverse
covariance.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..errors import InputError, unknown
from ..evaluation.applied_model import AppliedModel
from ..evaluation.uncertainty import (
    GRID_PROPERTIES,
    GRID_TR,
    compensation,
    distinct_inputs,
    grid_jacobian,
    input_covariance,
    uncertain_inputs,
)
from ..formulas.expression import Expression, is_missing, log, symbol, total, where
from ..models.graph import Graph
from ..models.model import Model
from ..quantities import CONSTANTS, equivalents
from .default_priors import (
    CONSTANT_WIDTHS,
    constant_width,
    fill_parameters,
    generalized_formula,
    is_per_component,
)
from .settings import FitSettings
from .variables import Variables

_HELD = 1e-12  # the relative width of a value that must not move
_FLAT = 1e6  # the factor on the width of a value that is to have no prior


@dataclass(frozen=True)
class PriorDeviation:
    """Σ w (θ − μ) over the varied values. A mean μ that is NaN is the formula of `model`.

    That formula follows the constants as they are fitted: m stays near m(ω) wherever ω goes.
    For the `logarithmic` values, ln(θ/μ) takes the place of θ − μ.
    """

    model: Model
    names: tuple[str, ...]
    following: tuple[str, ...]
    logarithmic: tuple[str, ...]

    def expression(self, graph: Graph) -> Expression:
        terms = []
        for name in self.names:
            mean = symbol(f"mean__{name}")
            if name in self.following:
                mean = where(is_missing(mean), generalized_formula(self.model, name), mean)
            value = graph.lookup(name)
            deviation = log(value / mean) if name in self.logarithmic else value - mean
            terms.append(symbol(f"precision__{name}") * deviation)
        return total(terms)


@dataclass(frozen=True)
class Prior:
    """Arrays have a row for each component, and then one for each of `deviation.names`."""

    deviation: PriorDeviation
    mean: Floats
    follows: Flags  # the mean is the model's formula, and not a number
    held: Flags
    covariance: Floats
    # (component, property, Tr) on the grid: the error in ln y that no varied value makes up for.
    remainder: Floats | None

    @property
    def names(self) -> tuple[str, ...]:
        return self.deviation.names

    def inverse_root(self) -> Floats:
        """Return W, the inverse of the covariance's Cholesky factor."""
        sd = np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))
        correlation = np.nan_to_num(self.covariance / sd[:, None] / sd[:, :, None])
        np.einsum("nkk->nk", correlation)[:] = 1 + 1e-9
        if self.deviation.logarithmic:
            sd = sd / np.where(np.isin(self.names, self.deviation.logarithmic), self.mean, 1)
        if not np.triu(correlation, 1).any():
            return np.asarray(np.eye(len(self.names)) / sd[:, None])
        return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)) / sd[:, None])


def prior_of(
    applied: AppliedModel, variables: Variables, named: Collection[str], members: int = 1
) -> Prior:
    """Return the prior of a fit's variables and shared values, from the model as the fit finds it.

    An exact constant stays where it is unless the user `named` it. Each of the `members` carries an
    equal part of a shared value's prior, so that in all it counts as one more fluid.
    """
    settings, local = variables.settings, variables.names
    before = applied.with_model(applied.model.defining(settings.imposed))
    names = (*local, *(name for name in settings.shared if is_per_component(before.formula(name))))
    before = before.completed(*map(before.formula, names), *_on_grid(before.model))
    if not before.model.fallback:  # least squares' standard errors are too small for a prior
        before = replace(before, stderr={}, statistics={})
    mean = np.column_stack([_mean(before, name, settings) for name in names])
    constants = [name for name in CONSTANT_WIDTHS if name in before.model.graph.names]
    inputs = distinct_inputs([*names, *uncertain_inputs(before), *constants])
    stated, count, k = input_covariance(before, inputs), len(local), len(names)
    held = _fill_constants(before, inputs, stated, count, named)[:, :k]
    filled = stated.copy()
    mean = fill_parameters(before, names, count, mean, filled[:, :k, :k])
    covariance, remainder = filled[:, :k, :k].copy(), None
    if len(inputs) > count:
        stated[:, :count, :count] = filled[:, :count, :count]
        covariance[:, :count, :count], remainder = _compensated(
            before, inputs, held[:, :count], stated
        )
    follows = np.column_stack([_follows(before, name, local, settings) for name in names])
    sd, independent = _widths(names, mean, covariance, settings)
    held = np.where(independent, sd == 0, held)
    sd[:, count:] *= np.sqrt(members)
    sd = np.where(held, _HELD * np.maximum(np.abs(mean), 1e-6), sd)
    independent = independent | held | (np.arange(k) >= count)
    covariance *= ~(independent[:, None] | independent[:, :, None])
    np.einsum("nkk->nk", covariance)[:] = np.where(sd > 0, sd**2, 1)
    following = tuple(name for name, flags in zip(names, follows.T, strict=True) if flags.any())
    errors = before.model.uncertainty
    relative = {*errors.parameters.relative, *errors.rough.relative} - settings.prior.keys()
    positive = [name for name, values in zip(local, mean.T, strict=False) if not any(values <= 0)]
    logarithmic = tuple(name for name in positive if name in relative)
    deviation = PriorDeviation(before.model.replace(components={}), names, following, logarithmic)
    return Prior(deviation, mean, follows, held, covariance, remainder)


def _on_grid(model: Model) -> list[Expression]:
    return [model.graph.properties[n] for n in GRID_PROPERTIES if n in model.graph.properties]


def _mean(before: AppliedModel, name: str, settings: FitSettings) -> Floats:
    """Return the user's mean; or else the model's value, and where it has none, the start."""
    given = settings.prior.get(name)
    if given is not None and given.mean is not None:
        formula = before.formula(str(given.mean))
        before = before.completed(formula)
        for lacking, absent in before.missing(formula).items():
            if absent.all() and lacking not in CONSTANTS:
                known = sorted({*CONSTANTS, *before.values})
                raise unknown("name", lacking, known, f"the key prior.{name}.mean")
        if not is_per_component(formula):
            raise InputError(f"the key prior.{name}.mean cannot depend on the state")
        return before.evaluate(str(given.mean))
    mean = before.evaluate(name)
    return np.where(np.isnan(mean), before.evaluate(str(settings.start.get(name, name))), mean)


def _widths(
    names: tuple[str, ...], mean: Floats, covariance: Floats, settings: FitSettings
) -> tuple[Floats, Flags]:
    """Return the standard deviations with the user's in place, and the columns that have those."""
    sd, is_given = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)), np.zeros(len(names), bool)
    for column, name in enumerate(names):
        if (given := settings.prior.get(name)) is not None and given.sd is not None:
            width, is_given[column] = given.width(mean[:, column]), True
            if isinstance(given.sd, str) and not mean[:, column].any():
                raise InputError(
                    f"the key prior.{name}.sd is a percentage of a mean of 0; give it in SI, or "
                    f"give prior.{name}.mean too"
                )
            sd[:, column] = np.where(np.isinf(width), _FLAT * sd[:, column], width)
    return sd, is_given


def _fill_constants(
    before: AppliedModel,
    inputs: tuple[str, ...],
    covariance: Floats,
    count: int,
    named: Collection[str],
) -> Flags:
    """Give a width to each constant that has none. Return those of the first `count` that stay."""
    held = np.zeros(covariance.shape[:2], bool)
    for column, name in enumerate(inputs):
        if name in CONSTANT_WIDTHS and name not in before.model.parameters:
            exact = ~(covariance[:, column, column] > 0)
            width = constant_width(name, before.evaluate(name), is_varied=name in named)
            covariance[:, column, column] += exact * np.nan_to_num(width) ** 2
            held[:, column] = exact & (column < count) & (name not in named)
    return held


def _compensated(
    before: AppliedModel, inputs: tuple[str, ...], held: Flags, covariance: Floats
) -> tuple[Floats, Floats]:
    """Return the local values' covariance with the moves A δx added, and the remainder."""
    count, G = held.shape[1], grid_jacobian(before, inputs)[1]
    free = np.pad(~held, ((0, 0), (0, len(inputs) - count)))
    G_free = G[..., :count] * ~held[:, None, None]
    G_others = G * ~free[:, None, None]
    A = compensation(before.model, G_free, G_others)
    size = len(A), len(GRID_PROPERTIES) * len(GRID_TR), -1
    left = G_others.reshape(size) - G_free.reshape(*size[:2], count) @ A
    variance = np.einsum("ngi,ngi->ng", left @ covariance, left).reshape(G.shape[:3])
    mixing = np.eye(count, len(inputs)) + A
    return mixing @ covariance @ mixing.transpose(0, 2, 1), np.sqrt(np.maximum(variance, 0))


def _follows(
    before: AppliedModel, name: str, local: tuple[str, ...], settings: FitSettings
) -> Flags:
    """Flag the components whose mean for this parameter depends on other varied values."""
    formula, given = generalized_formula(before.model, name), settings.prior.get(name)
    follows = is_per_component(formula) and not formula.symbols.isdisjoint(local)
    flags = np.full(len(before.components), follows and (given is None or given.mean is None))
    for form in before.values.keys() & equivalents(name):
        flags &= np.isnan(before.values[form])
    return flags
