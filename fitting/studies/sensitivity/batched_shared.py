"""Many replicates of a small shared least-squares fit at once.

Setting such a fit up costs far more than solving it. As in `batched_fits`, a replicate only weights
the baseline's residuals anew, and each component's own parameters are eliminated as in
`regression.solvers.schur`. A replicate that Gauss-Newton steps do not settle is left to the general
optimizer.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...models.correlation import Correlation
from ...regression.residuals import residual_rows, row_counts
from ...regression.weighting import objective_of
from ..stages import Outcome
from ..study import FitStage
from .baseline import Baseline
from .batched_fits import DrawCounts, WeightedResiduals, beyond_bounds, inverted, is_plain

_MOST_POINTS = 3000
_MOST_STEPS = 12


def refit_shared(
    baseline: Baseline, copies: Integers, drawn: DrawCounts | None = None
) -> list[dict[str, Outcome]]:
    """Return for each replicate the outcomes of the shared fits that could be made here.

    `copies` is (replicate, component), how often each was drawn. By default each point counts once.
    """
    found: list[dict[str, Outcome]] = [{} for _ in copies]
    points = baseline.sample.points
    drawn = drawn or DrawCounts(np.ones((1, len(copies))), np.zeros(len(points), int))
    # A weighted correlation needs each replicate's standard errors.
    is_weighted = any(getattr(stage, "weighted", False) for stage in baseline.study.stages.values())
    for name, stage in baseline.study.stages.items():
        outcome = baseline.outcomes[name]
        if not (isinstance(stage, FitStage) and outcome.fits and outcome.shared):
            continue
        if (
            len(points) > _MOST_POINTS
            or outcome.applied.model.form.cost > 1
            or stage.model in baseline.study.stages
            or stage.bounds.keys() & set(stage.shared)
            or (outcome.doubtful and outcome.doubtful.either.any())
            or is_weighted
            or not (outcome.fits.succeeded.all() and is_plain(stage, outcome.fits))
        ):
            continue
        x, coefficients, is_found = _minima(baseline, stage, outcome, copies, drawn)
        for row in np.flatnonzero(is_found):
            found[row][name] = _outcome(outcome, stage, x[:, :, row].T, coefficients[row])
    return found


def _minima(
    baseline: Baseline, stage: FitStage, outcome: Outcome, copies: Integers, drawn: DrawCounts
) -> tuple[Floats, Floats, Flags]:
    """Return the parameters (parameter, component, replicate), each replicate's coefficients, and
    whether it reached a minimum.

    A component that is no member follows the coefficients, and does not move them.
    """
    fits, points, model = outcome.fits, baseline.sample.points, outcome.applied.model
    assert fits is not None
    assert outcome.shared is not None
    names = [name for key in stage.shared for name in model.correlations[key].symbols(key)]
    kinds = residual_rows(fits.applied, points, np.ones(len(points), bool), stage)
    members = np.flatnonzero(row_counts(kinds, baseline.size))
    residuals = WeightedResiduals(fits, kinds, members, drawn, {}, names)
    weights, size = (copies * outcome.shared.members).T[members], len(fits.names)
    x = np.empty((len(residuals.names), *weights.shape))
    x[:size], x[size:].T[:] = residuals.start, [model.coefficients[name] for name in names]
    is_sound, tolerance = np.ones(len(copies), bool), objective_of(stage).tolerance
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            gram = residuals.gram(x)
            diagonal = np.einsum("nii->ni", gram)
            inverse, is_set = inverted(gram[:, :size, :size], diagonal[:, :size])
            coupling = inverse @ gram[:, :size, size:]
            reduced = gram[:, size:, size:] - gram[:, size:, :size] @ coupling
            total = np.einsum(
                "cr,crij->rij", weights, reduced.reshape(*weights.shape, *reduced.shape[1:])
            )
            lengths = np.einsum("cr,cri->ri", weights, diagonal.reshape(*weights.shape, -1))
            inverse, is_shared_set = inverted(total[:, :-1, :-1], lengths[:, size:-1])
            is_sound &= is_shared_set & is_set.reshape(weights.shape).all(axis=0)

            # With a 1 after it, a step times the Gram matrix gives the linearized residuals.
            step = np.ones((*weights.shape, len(x) + 1))
            step[:, :, size:-1] = -np.einsum("rij,rj->ri", inverse, total[:, :-1, -1])
            flat = step.reshape(len(gram), -1)
            flat[:, :size] = -np.einsum("nij,nj->ni", coupling, flat[:, size:])
            x += np.moveaxis(step[:, :, :-1], 2, 0)
            moved = np.einsum("ni,nij,nj->n", flat[:, :-1], gram[:, :-1, :-1], flat[:, :-1])
            is_near = (moved <= tolerance * diagonal[:, -1]).reshape(weights.shape).all(axis=0)
            if is_near[is_sound].all():
                break
    is_inside = ~beyond_bounds(fits, x[:size]).any(axis=(0, 1))
    return x[:size], x[size:, 0].T, is_sound & is_near & is_inside


def _outcome(original: Outcome, stage: FitStage, values: Floats, coefficients: Floats) -> Outcome:
    """Return the baseline's outcome with other parameters (component, name) and coefficients."""
    applied, fits, numbers = original.applied, original.fits, iter(coefficients.tolist())
    assert fits is not None
    correlations = {
        key: Correlation.model_construct(
            terms=terms, coefficients=tuple(next(numbers) for _ in terms)
        )
        for key in stage.shared
        for terms in [applied.model.correlations[key].terms]
    }
    fitted = {
        **applied.fitted,
        **{key: values[:, fits.names.index(key)] for key in fits.settings.free},
    }
    applied = replace(applied, model=applied.model.defining(correlations), fitted=fitted)
    return Outcome(applied, original.usable, replace(fits, values=values))
