"""The best of several starts, for a Helmholtz formula whose fit has several minima.

A term such as association starts from a guess, with which the other parameters are far off. The
first steps would then rather switch the term off than move them. So from each start the guessed
parameters are first held while the others settle, and only then do all move.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...data.dataset import Points
from ...evaluation.applied_model import AppliedModel
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ..status import AT_BOUND, NOT_CONVERGED, OK
from ..variables import Variables
from ..weighting import objective_of

# From a start, with these variables held, for these components: x, the objective and the status.
Minimize = Callable[[Floats, Flags, Flags], tuple[Floats, Floats, Integers]]

_NEAR_CRITICAL_TR = 0.96


def guessed_starts(applied: AppliedModel, variables: Variables, held: Flags) -> Flags:
    """Flag (component, variable) the starts that are the form's guesses, and nobody's own."""
    form, settings, guessed = applied.model.form, variables.settings, np.zeros_like(held)
    if isinstance(form, ResidualHelmholtz) and objective_of(settings).is_minimized:
        for column, name in enumerate(variables.names):
            if name in form.guessed and name not in settings.start:
                guessed[:, column] = np.isnan(applied.values.get(name, np.nan)) & ~held[:, column]
    return guessed


def near_critical(applied: AppliedModel, points: Points) -> Flags:
    """Flag the points that the trials do without.

    They pull the equation's critical point onto themselves, where a fit only crawls.
    """
    Tr = points.T / applied.evaluate("Tc")[points.component]
    return np.asarray(np.isnan(points.p) & (Tr > _NEAR_CRITICAL_TR))


def best_start(
    applied: AppliedModel,
    variables: Variables,
    start: Floats,
    guessed: Flags,
    held: Flags,
    minimize: Minimize,
) -> Floats:
    """Return the lowest minimum that the form's starts lead to.

    `applied` is the model as the fit finds it. A minimum within the bounds comes before a lower
    one on a bound.
    """
    form, names = applied.model.form, variables.names
    assert isinstance(form, ResidualHelmholtz)
    best, least, best_rank = start.copy(), np.full(len(start), np.inf), np.full(len(start), 3)
    for given in ({}, *form.further_starts):
        moved = guessed & np.isin(names, list(given))
        chosen = np.asarray((moved if given else guessed).any(axis=1))
        if not chosen.any():
            continue
        x = np.where(held, start, _start_with(applied, variables, given, moved)) if given else start
        if not (guessed | held)[chosen].all():
            settled = minimize(x, guessed | held, chosen)[0]
            x = np.where(np.isfinite(settled), settled, x)
        x, value, status = minimize(x, held, chosen)
        rank = np.select([status == OK, status == AT_BOUND, status == NOT_CONVERGED], [0, 1, 2], 3)
        better = (rank < best_rank) | (rank == best_rank) & (value < least) & (rank < 3)
        better &= chosen
        best[better], least[better], best_rank[better] = x[better], value[better], rank[better]
    return best


def _start_with(
    applied: AppliedModel, variables: Variables, given: Mapping[str, str], moved: Flags
) -> Floats:
    """Return the start in which the `moved` values are the given ones, and the defaults follow."""
    names, settings = variables.names, variables.settings
    texts = [str(settings.start.get(name, name)) for name in names]
    applied = applied.with_model(applied.model.defining(settings.imposed))
    applied = applied.completed(*map(applied.formula, [*texts, *given.values()]))
    values = {
        name: np.where(rows, applied.evaluate(given[name]), applied.fitted.get(name, np.nan))
        for name, rows in zip(names, moved.T, strict=True)
        if name in given
    }
    applied = replace(applied, fitted={**applied.fitted, **values})
    return variables.from_parameters(applied, np.column_stack(list(map(applied.evaluate, texts))))
