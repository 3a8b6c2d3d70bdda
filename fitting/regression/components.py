"""Fitting parameters for each component, all components at once."""

from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, index_of, take_rows
from ..data.dataset import Points
from ..errors import InputError, listed
from ..evaluation.applied_model import AppliedModel
from ..evaluation.calculate import formulas_for
from ..notes import setting
from ..parallel import Workers
from ..quantities import CONSTANTS
from . import kernel
from .block_problems import BlockProblems, needs_points
from .blocks import ComponentBlock, group, pack
from .component_fits import ComponentFits
from .covariance.fits import block_covariance, has_inverse_variances
from .covariance.sandwich import Sandwich
from .default_priors import is_per_component
from .helmholtz.formula_start import without_effect
from .helmholtz.several_starts import best_start, guessed_starts, near_critical
from .helmholtz.start import linear_start
from .least_losses import fewest_rows, least_weights
from .posterior import with_posterior
from .prior import Prior, prior_of
from .residuals import ResidualRows, count_assumed, residual_rows, row_counts
from .settings import FitSettings
from .solvers.lmfit_methods import check_method, minimizer
from .status import AT_BOUND, MISSING_CONSTANT, NOT_IDENTIFIABLE, OK, TOO_FEW_POINTS, StatusRecorder
from .undetermined import informative_counts, undetermined
from .usual_parameters import with_usual_parameters, with_volume_prior
from .variables import Variables
from .weighting import objective_of

# A task is this many points for the cheapest fit: enough to hide its fixed costs, and few enough
# to share a long job evenly.
_BLOCK_POINTS = 4_800_000
_LMFIT_COST = 4000


class BlockResult(NamedTuple):
    """The fits of a block, with a row for each component."""

    x: Floats
    covariance: Floats
    freedom: Floats
    value: Floats
    points: Integers  # that had a value
    status: Integers


class _ComponentProblems(NamedTuple):
    """Every component's fit, ready to be solved. Arrays are (component, variable).

    They are in Fortran order, as the optimizer's are.
    """

    applied: AppliedModel
    variables: Variables
    prior: Prior | None
    kinds: list[ResidualRows]
    missing: dict[str, Flags]  # the components that lack each input
    held: Flags  # at its start, since the data cannot set it
    start: Floats
    low: Floats
    high: Floats


def fit_components(
    applied: AppliedModel,
    points: Points,
    used: Flags,
    settings: FitSettings,
    workers: Workers,
    with_errors: bool = True,
) -> ComponentFits:
    """Fit the parameters in `settings.vary` to each component's used points.

    Without `with_errors`, only a Bayesian fit has a covariance.
    """
    problems = _set_up(applied, points, used, settings)
    if (guessed := guessed_starts(applied, problems.variables, problems.held)).any():
        near = used & near_critical(problems.applied, points)
        easier = _set_up(applied, points, used & ~near, settings) if near.any() else problems
        trial = partial(_trial_fits, easier, points, workers)
        first = problems.start, guessed, problems.held
        problems = problems._replace(start=best_start(applied, problems.variables, *first, trial))
    variables, kinds, prior = problems.variables, problems.kinds, problems.prior
    size, settings = len(applied.components), variables.settings
    result = _fit_blocks(problems, points, workers, with_errors)
    values, covariance, freedom = _reported_parameters(problems, result)
    failed, objective = result.status > AT_BOUND, result.value
    values[failed] = covariance[failed] = objective[failed] = np.nan
    if not objective_of(settings).is_minimized:
        objective[:] = np.nan
    _check_bounds(problems.applied, variables, values)
    count = result.points - (len(prior.names) if prior else 0)
    without_value = row_counts(kinds, size) - result.points
    fits = ComponentFits(
        problems.applied,
        settings,
        variables.reported,
        values,
        covariance,
        result.status,
        count,
        objective,
        problems.missing,
        count_assumed(kinds, points, settings),
        freedom=freedom,
        fewest=fewest_rows(kinds, size) - without_value,
        least_weight=least_weights(kinds, size) if prior else None,
    ).adopted(dict(zip(variables.names, (problems.held & ~failed[:, None]).T, strict=True)))
    return with_posterior(fits, prior, kinds[-1]) if prior else fits


def _set_up(
    applied: AppliedModel, points: Points, used: Flags, settings: FitSettings
) -> _ComponentProblems:
    """Choose the variables, their prior, start and bounds, and build the residuals."""
    named = settings.vary
    if settings.is_bayesian:
        applied = with_volume_prior(applied)
        settings = with_usual_parameters(applied, settings)
    variables = Variables.of(applied.model, settings)
    prior = prior_of(applied, variables, named) if variables.settings.is_bayesian else None
    applied, kinds, start, missing = prepare(applied, variables, points, used, prior)
    held = without_effect(applied, variables) if prior else undetermined(applied, variables, kinds)
    start = np.where(held, start, linear_start(applied, variables, kinds, points, start))
    low, high = (np.where(held, start, ends) for ends in variables.box(applied))
    check_method(variables.settings.optimizer, low, high)
    return _ComponentProblems(applied, variables, prior, kinds, missing, held, start, low, high)


def _trial_fits(
    problems: _ComponentProblems,
    points: Points,
    workers: Workers,
    start: Floats,
    held: Flags,
    chosen: Flags,
) -> tuple[Floats, Floats, Integers]:
    """Fit the chosen components from another start, by our own optimizer."""
    settings = problems.variables.settings.replace(optimizer="default")
    trial = problems._replace(
        variables=replace(problems.variables, settings=settings),
        missing=problems.missing | {"": ~chosen},
        held=held,
        start=start,
        low=np.where(held, start, problems.low),
        high=np.where(held, start, problems.high),
    )
    result = _fit_blocks(trial, points, workers, with_errors=False)
    return result.x, result.value, result.status


def _fit_blocks(
    problems: _ComponentProblems, points: Points, workers: Workers, with_errors: bool
) -> BlockResult:
    """Share the components among the workers, and return all their fits as those of one block."""
    variables, kinds, held = problems.variables, problems.kinds, problems.held
    whole, settings = _not_yet_fitted(problems), variables.settings
    # Workers need the model's structure, not its table.
    portable = replace(variables, model=variables.model.replace(components={}))
    box = problems.start, _lower_limits(problems, points), problems.high
    is_clustered = with_errors and not problems.prior and (points.source != points.source[:1]).any()
    sources = points.source if is_clustered else None
    by_size = bool(is_clustered or held.any() or needs_points(settings) or not kernel.compiled)
    blocks = list(group(kinds, whole.status == NOT_IDENTIFIABLE, _block_points(variables), by_size))
    packed = partial(pack, kinds, problems.applied, box=box, sources=sources)
    tasks = ((packed(rows), portable, take_rows(held, rows), with_errors) for rows in blocks)
    results = workers.map(fit_block, tasks, len(blocks), f"Fitting {', '.join(settings.free)}")
    for result, rows in zip(results, blocks, strict=True):
        index = index_of(rows, np.ones_like(rows))
        for array, part in zip(whole, result, strict=True):
            array[index] = part
    # Only the bounds that were given count as bounds.
    is_inside = ((whole.x > problems.low) & (whole.x < problems.high) | held).all(axis=1)
    whole.status[(whole.status == AT_BOUND) & is_inside] = OK
    return whole


def _not_yet_fitted(problems: _ComponentProblems) -> BlockResult:
    """Return a result without values. The components that can be fitted are `NOT_IDENTIFIABLE`."""
    size, width = problems.start.shape
    count = row_counts(problems.kinds, size)
    status = np.where(count < width - problems.held.sum(axis=1), TOO_FEW_POINTS, NOT_IDENTIFIABLE)
    for absent in problems.missing.values():
        status[absent] = MISSING_CONSTANT
    x, freedom = np.full_like(problems.start, np.nan), np.full_like(problems.start, np.nan)
    covariance = np.full((size, width, width), np.nan, order="F")
    return BlockResult(x, covariance, freedom, np.full(size, np.nan), count, status)


def _block_points(variables: Variables) -> int:
    """Return how many points make one task of this fit."""
    settings = variables.settings
    cost = (len(variables.names) + 1) * variables.model.form.cost
    cost *= objective_of(settings).cost if settings.optimizer == "default" else _LMFIT_COST
    return _BLOCK_POINTS // cost


def _lower_limits(problems: _ComponentProblems, points: Points) -> Floats:
    """Return the lower bounds, with a Bayesian fit's Tc kept above its points at saturation."""
    names, settings, low = problems.variables.names, problems.variables.settings, problems.low
    if not (problems.prior and "Tc" in names and settings.optimizer == "default"):
        return low
    least = np.fmin(_warmest_saturation(problems.kinds, points, len(low))[:, None], problems.start)
    return np.where(np.equal(names, "Tc"), np.fmax(low, least), low)


def _reported_parameters(
    problems: _ComponentProblems, result: BlockResult
) -> tuple[Floats, Floats, Floats]:
    """Convert the variables to parameters, with their covariance and degrees of freedom."""
    applied, variables, prior = problems.applied, problems.variables, problems.prior
    names, covariance = variables.names, result.covariance
    if not prior:  # the misfit of vapor pressures says nothing of a shift that one density set
        counts = informative_counts(applied, variables, problems.kinds)
        covariance[counts <= (~problems.held).sum(axis=1)] = np.nan
    widened = Sandwich(covariance, result.freedom).widened()
    values, covariance = variables.to_parameters(applied, result.x, widened)
    # A parameter that follows from the variables has the fewest degrees of freedom of any.
    of_variable: dict[str, Floats] = dict(zip(names, result.freedom.T, strict=True))
    fewest: Floats = reduce(np.fmin, result.freedom.T, np.full(len(values), np.nan))
    freedom = np.array([of_variable.get(name, fewest) for name in variables.reported]).T
    if prior:
        for column in np.flatnonzero(prior.held[:, : len(names)].any(axis=0)):
            exact, place = prior.held[:, column], variables.reported.index(names[column])
            values[exact, place] = prior.mean[exact, column]
            covariance[exact, place] = covariance[exact, :, place] = 0
    return values, covariance, freedom


def _warmest_saturation(kinds: list[ResidualRows], points: Points, size: int) -> Floats:
    """Return the temperature that each component's Tc must exceed, or its data would not exist."""
    warmest = np.zeros(size)
    for rows in kinds:
        saturated = rows.positions[np.isnan(points.p[rows.positions])]
        np.maximum.at(warmest, points.component[saturated], points.T[saturated])
    return warmest * (1 + 1e-6)


def _check_bounds(applied: AppliedModel, variables: Variables, values: Floats) -> None:
    """Refuse bounds that the optimizer could not keep, since it does not move those parameters."""
    for name, (low, high) in variables.settings.bounds.items():
        if name in variables.reported and name not in variables.names:
            column = values[:, variables.reported.index(name)]
            if len(names := applied.components.names[(column < low) | (column > high)]):
                raise InputError(
                    f"{name} is fixed or follows from other parameters, and is out of bounds "
                    f"for {listed(names, most=3)}; bound those parameters instead"
                )


def prepare(
    applied: AppliedModel, variables: Variables, points: Points, used: Flags, prior: Prior | None
) -> tuple[AppliedModel, list[ResidualRows], Floats, dict[str, Flags]]:
    """Return the model to fit, its residuals, the variables' start, and the missing inputs."""
    settings, names = variables.settings, variables.names
    before = applied.with_model(applied.model.defining(settings.imposed))
    texts = [str(settings.start.get(name, name)) for name in names]
    before = before.completed(*map(before.formula, texts))
    start = np.empty((len(applied.components), len(names)), order="F")
    for column, (name, text) in enumerate(zip(names, texts, strict=True)):
        if not is_per_component(before.formula(text)):
            raise InputError(
                f"in model {applied.model.name}, {name} changes with the state; to fit one "
                f"value in its place, give a start: {setting(f'start.{name}', 'VALUE')}"
            )
        start[:, column] = before.evaluate(text)
    missing = before.missing(*map(before.formula, texts))
    for name in missing.keys() & set(names) - set(CONSTANTS):
        if missing[name].all():
            raise no_start(name)

    for column, name in enumerate(names):
        if prior and name not in settings.start and name not in applied.fitted:
            start[:, column] = prior.mean[:, column]

    problem = before.with_model(variables.model)
    # A parameter that lacks a start was noted above, and must not count as missing again.
    placeholders = dict.fromkeys(settings.free, np.zeros(len(start)))
    placeholders |= dict(zip(names, np.nan_to_num(start).T, strict=True))
    problem = replace(problem, fitted={**problem.fitted, **placeholders})
    problem = problem.completed(*formulas_for(problem, points, used).values()) if prior else problem
    kinds = residual_rows(problem, points, used, settings, prior)
    residuals = [rows.expression(problem) for rows in kinds]
    eliminated = list(variables.eliminated.values())
    problem = problem.completed(*eliminated, *residuals)
    missing |= problem.missing(*eliminated)
    for rows, residual in zip(kinds, residuals, strict=True):
        for name, absent in problem.missing(residual).items():
            missing[name] = missing.get(name, False) | (absent & (rows.counts > 0))
    return problem, kinds, variables.from_parameters(problem, start), missing


def no_start(name: str) -> InputError:
    """Return the error for a parameter that neither the model nor the user gives a value."""
    advice = setting(f"start.{name}", "VALUE")
    return InputError(f"{name} has no value to start from; give one: {advice}")


def fit_block(
    block: ComponentBlock, variables: Variables, held: Flags, with_errors: bool
) -> BlockResult:
    """Fit one block of components. This is a worker's task."""
    problems = BlockProblems(block, variables, objective_of(variables.settings))
    return problems.confirmed(partial(_minimized, problems, variables.settings, held, with_errors))


def _minimized(
    problems: BlockProblems, settings: FitSettings, held: Flags, with_errors: bool
) -> BlockResult:
    block, objective = problems.block, objective_of(settings)
    recorder = StatusRecorder(problems.offered, held)
    minimum = minimizer(settings.optimizer)(problems, objective, block.start, recorder)
    status, count, spare, inverse = recorder.result(minimum, block.low, block.high)
    covariance, freedom = np.full_like(inverse, np.nan), np.full_like(minimum.x, np.nan)
    with np.errstate(all="ignore"):
        if objective.is_bayesian:
            covariance = inverse
        elif with_errors:
            classical = None
            if has_inverse_variances(settings):
                classical = inverse * (minimum.value / spare)[:, None, None]
            covariance, freedom = block_covariance(
                problems, objective, minimum, held, spare, inverse, classical
            )
    if held.any():
        covariance = np.where(held[:, None] | held[:, :, None], 0, covariance)
    return BlockResult(minimum.x, covariance, freedom, minimum.value, count, status)
