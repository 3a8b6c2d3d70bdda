"""Cross-validation by component: everything that learns is redone without each fold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import unknown
from ..evaluation.calculate import calculate, formulas_for
from ..parallel import Workers
from ..quantities import CONSTANTS
from .leave_one_out import Downdates, downdates
from .sample import Sample
from .stages import InsufficientDataError, NotConvergedError, Outcome, Shortcuts, run_stages
from .study import Study


@dataclass(frozen=True)
class HeldOut:
    """What each stage predicts for components while they are held out."""

    folds: Integers  # by component; -1 for those that never train
    calculated: dict[str, Floats]  # by stage, a value for each point
    parameters: dict[tuple[str, str], Floats]  # by stage and target, a value for each component


def assign_folds(study: Study, sample: Sample) -> Integers:
    """Return each training component's fold, and -1 for the others."""
    assert study.validation is not None
    rows, by = np.flatnonzero(sample.train), study.validation.by
    if by is not None:
        columns = {name: column.values for name, column in sample.components.columns.items()}
        choices = {**columns, **sample.components.labels}
        if by not in choices:
            raise unknown("column", by, choices, "key 'validation.by'")
        assigned = np.unique(choices[by][rows].astype(str), return_inverse=True)[1]
    else:
        count = study.validation.folds if isinstance(study.validation.folds, int) else len(rows)
        assigned = np.random.default_rng(study.seed).permutation(len(rows)) % count
    if len(set(assigned)) < 2:
        raise InsufficientDataError("key 'validation': the training components make only one fold")
    folds = np.full(len(sample.train), -1)
    folds[rows] = assigned
    return folds


def cross_validate(
    study: Study, sample: Sample, outcomes: Mapping[str, Outcome], workers: Workers
) -> HeldOut:
    """Predict each fold from the stages run again without it."""
    folds = assign_folds(study, sample)
    known = {name: outcomes[name] for name in study.independent}
    if len(known) == len(outcomes):
        raise InsufficientDataError(
            "key 'validation': nothing in this study is learned across components; add a stage "
            "that generalizes, or one with 'shared'"
        )
    result, remaining = HeldOut(folds, {}, {}), folds >= 0
    if np.bincount(folds[remaining]).max() == 1 and (found := downdates(study, outcomes)):
        _enter(result, found, study, sample, outcomes, remaining & found.is_exact)
        remaining &= ~found.is_exact
    numbers = np.unique(folds[remaining])
    tasks = ((study, sample, known, folds, int(number)) for number in numbers)
    for calculated, parameters in workers.map(_fold, tasks, len(numbers), "Validating"):
        for name, values in calculated.items():
            result.calculated[name] = np.fmax(values, result.calculated.get(name, np.nan))
        for key, values in parameters.items():
            result.parameters[key] = np.fmax(values, result.parameters.get(key, np.nan))
    if not result.calculated and not result.parameters:
        raise InsufficientDataError(
            "key 'validation': a model that fits parameters for each component cannot predict "
            "one that is held out; make those 'shared' too, or generalize them"
        )
    return result


def _is_scored(study: Study, name: str, outcome: Outcome) -> bool:
    """A model that needs a component's own fit cannot predict it unseen."""
    return name in study.compared and set(outcome.applied.model.fitted) <= set(CONSTANTS)


def _enter(
    result: HeldOut,
    found: Downdates,
    study: Study,
    sample: Sample,
    outcomes: Mapping[str, Outcome],
    out: Flags,
) -> None:
    """Enter the folds of all the components `out`, each of which is a fold of its own."""
    used = sample.used & out[sample.points.component]
    for name, fit, parts in found.fits:
        outcome, values = outcomes[name], np.full(len(out), np.nan)
        applied = outcome.applied.with_model(outcome.applied.model, keep=False)
        terms = {term for part in parts for term in part.terms}
        applied = applied.completed(*map(applied.formula, terms))
        columns = {term: applied.evaluate(term) for term in terms}
        for part in parts:
            design = np.column_stack([columns[term][part.rows] for term in part.terms])
            values[part.rows] = np.vecdot(design, part.coefficients)
        result.parameters[name, fit.target] = np.where(out, values, np.nan)
        if name not in result.calculated and _is_scored(study, name, outcome):
            result.calculated[name] = found.unseen(applied, sample.points, used)


def _fold(
    study: Study, sample: Sample, known: dict[str, Outcome], folds: Integers, number: int
) -> tuple[dict[str, Floats], dict[tuple[str, str], Floats]]:
    out = folds == number
    training = replace(sample, train=sample.train & ~out)
    outcomes, errors = run_stages(study, training, Workers(1), known, Shortcuts(with_errors=False))
    for error in errors.values():
        kind = NotConvergedError if isinstance(error, NotConvergedError) else InsufficientDataError
        raise kind(f"validation, fold {number + 1}: {error.template}")
    used = sample.used & out[sample.points.component]
    calculated, parameters = {}, {}
    for name, outcome in outcomes.items():
        applied = outcome.applied
        for fit in outcome.correlations:
            parameters[name, fit.target] = np.where(out, fit.predicted, np.nan)
        if name not in known and _is_scored(study, name, outcome):
            applied = applied.with_model(applied.model, keep=~out)
            applied = applied.completed(*formulas_for(applied, sample.points, used).values())
            calculated[name] = calculate(applied, sample.points, used)
    return calculated, parameters
