"""A two-stage study without each component in turn, from its fits to all of them.

This is only a quicker way to what `run_stages` gives, which takes over wherever it does not apply.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..data.dataset import Points
from ..evaluation.applied_model import AppliedModel
from ..evaluation.calculate import at_states, by_formula, formulas_for, states
from ..generalization.correlate import CorrelationFit
from ..generalization.left_out import LeftOutFits, without_each
from ..models.correlation import Correlation
from .stages import Outcome
from .study import GeneralizeStage, Study


@dataclass(frozen=True)
class LeftOutModels:
    """Models that differ only in their coefficients, each without one of `rows`."""

    rows: Integers
    applied: AppliedModel
    coefficients: dict[str, Floats]  # by target, (row, term)

    def by_symbol(self, tables: Mapping[str, Floats]) -> dict[str, Floats]:
        """Split tables like `coefficients` along their last axis, under the names in formulas."""
        correlations = self.applied.model.correlations
        return {
            name: table[..., place]
            for target, table in tables.items()
            for place, name in enumerate(correlations[target].symbols(target))
        }

    def enter_unseen(self, values: Floats, points: Points, used: Flags) -> None:
        """Enter the value at each used point of `rows`, while its component is left out."""
        places = np.full(len(self.applied.components), -1)
        places[self.rows] = np.arange(len(self.rows))
        used = used & (places >= 0)[points.component]
        applied = self.applied.with_model(self.applied.model, keep=False)
        formulas = formulas_for(applied, points, used)
        applied = applied.completed(*formulas.values())
        for name, positions in by_formula(points, used):
            if name in formulas:
                rows = points.component[positions]
                state = states(formulas[name], points, positions, applied.components)
                state |= {
                    key: x[places[rows]] for key, x in self.by_symbol(self.coefficients).items()
                }
                found = at_states(applied, [formulas[name]], rows, state)[0]
                values[positions] = np.where(np.isfinite(found), found, np.nan)


@dataclass(frozen=True)
class Downdates:
    """Each correlation with its stage, and with its fits without each component."""

    fits: list[tuple[str, CorrelationFit, list[LeftOutFits]]]
    is_exact: Flags  # the components for which all of these are known

    def models(self, applied: AppliedModel, chosen: Flags) -> Iterator[LeftOutModels]:
        """Yield a stage's model without each of the chosen components."""
        used = [
            (fit, parts)
            for _, fit, parts in self.fits
            if applied.model.correlations.get(fit.target) is fit.correlation
        ]
        # For each component and correlation: its part, and its place in that.
        numbers, places = np.zeros((2, len(chosen), len(used)), int)
        for column, (_, parts) in enumerate(used):
            for number, part in enumerate(parts):
                numbers[part.rows, column] = number
                places[part.rows, column] = np.arange(len(part.rows))
        kinds, kind = np.unique(numbers[chosen], axis=0, return_inverse=True)
        for position, taken in enumerate(kinds):
            rows, others = np.flatnonzero(chosen)[kind == position], {}
            coefficients: dict[str, Floats] = {}
            for (fit, parts), number, own in zip(used, taken, places[rows].T, strict=True):
                terms, table = parts[number].terms, parts[number].coefficients[own]
                coefficients[fit.target] = table
                if terms != fit.correlation.terms:
                    others[fit.target] = Correlation(terms=terms, coefficients=tuple(table[0]))
            own_model = applied
            if others:
                own_model = applied.with_model(applied.model.defining(others))
                terms = tuple(term for other in others.values() for term in other.terms)
                own_model = own_model.completed(*map(own_model.formula, terms))
            yield LeftOutModels(rows, own_model, coefficients)

    def unseen(self, applied: AppliedModel, points: Points, used: Flags) -> Floats:
        """Return a stage's value at each used point, while its component is left out."""
        values = np.full(len(points), np.nan)
        for models in self.models(applied, self.is_exact):
            models.enter_unseen(values, points, used)
        return values


def is_least_squares(study: Study, outcomes: Mapping[str, Outcome]) -> bool:
    """Return whether all that is learned across components is linear least squares, and no
    correlation uses an earlier one."""
    dependent = [name for name in study.stages if name not in study.independent]
    fitted = {f"{fit.target}__0" for name in dependent for fit in outcomes[name].correlations}
    for name in dependent:
        stage, outcome = study.stages[name], outcomes[name]
        if not isinstance(stage, GeneralizeStage) or stage.robust:
            return False
        formulas = map(outcome.applied.formula, (*stage.inputs, "Tc", "Pc"))
        if any(formula.symbols & fitted for formula in formulas):
            return False
    return True


def downdates(
    study: Study, outcomes: Mapping[str, Outcome], keeps_terms: bool = False
) -> Downdates | None:
    """Return the correlations without each component; None if the study is not that simple.

    Each `keeps_terms`, or else chooses them again.
    """
    if not is_least_squares(study, outcomes):
        return None
    fits, size = [], len(next(iter(outcomes.values())).usable)
    is_exact = np.ones(size, bool)
    for name, stage in study.stages.items():
        if not isinstance(stage, GeneralizeStage):
            continue
        is_chained = stage.source in study.stages and stage.source not in study.independent
        if is_chained or (stage.stepwise and not stage.terms and not keeps_terms):
            return None
        for fit in outcomes[name].correlations:
            parts = [
                part
                for rows, train in _training_sets(outcomes[name], fit)
                for part in without_each(fit, rows, train, keeps_terms)
            ]
            is_known = np.zeros(size, bool)
            for part in parts:
                is_known[part.rows] = True
            is_exact &= is_known
            fits.append((name, fit, parts))
    return Downdates(fits, is_exact)


def _training_sets(outcome: Outcome, fit: CorrelationFit) -> Iterator[tuple[Flags, Flags]]:
    """Yield components, and those that are learned from once any one of them is left out."""
    assert fit.problem
    train, usual = fit.problem.train, np.ones_like(fit.members)
    if doubtful := outcome.doubtful:
        for rows, left_out in doubtful.alternatives:
            usual &= ~rows
            yield rows, (train | doubtful.either) & ~left_out
    yield usual, train
