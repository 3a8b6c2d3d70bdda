"""Many replicates' correlations in one solve, where each is plain linear least squares.

This is only a quicker way to what `replicates.replicate` gives, which takes over wherever it
does not apply. Arrays are (replicate, component); one row stands for all where they are alike.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...evaluation.applied_model import AppliedModel
from ...formulas.program import compiled
from ...quantities import equivalents
from ...regression.status import AT_BOUND
from ..leave_one_out import is_least_squares
from ..study import GeneralizeStage
from .baseline import Baseline, lineage
from .checkpoints import Piece
from .collection import predict

# Of a replicate's normal equations, in a basis that makes the baseline's the identity.
_WORST_CONDITION = 1e6


class Refit(NamedTuple):
    """An independent stage's fits in each replicate."""

    values: Floats  # (replicate, component, parameter)
    status: Integers


def all_linear(baseline: Baseline) -> bool:
    """Return whether every correlation is ordinary least squares, and uses no earlier one."""
    fits = baseline.fits.values()
    # A fitted Tc or Pc would change a reduced parameter's factor.
    if baseline.selects_terms or any(fit.prior or {"Tc", "Pc"} & set(fit.names) for fit in fits):
        return False
    correlations = [fit for outcome in baseline.outcomes.values() for fit in outcome.correlations]
    if any((fit.weights[fit.members] != 1).any() for fit in correlations):
        return False
    return is_least_squares(baseline.study, baseline.outcomes)


def correlate_together(
    baseline: Baseline, times: Integers, refits: Mapping[str, Refit] | None = None
) -> Piece | None:
    """As `collection.collect`; None if some replicate's terms are close to dependent.

    `times` is how often each component was drawn. With no `refits`, the baseline's fits stand.
    """
    count = len(times)
    refits = refits or {n: Refit(f.values[None], f.status[None]) for n, f in baseline.fits.items()}
    fitted, solved = _fitted(baseline, refits), [np.zeros((count, 0))]
    varying: dict[str, Floats] = {}
    for name in baseline.dependent:
        stage, outcome = baseline.study.stages[name], baseline.outcomes[name]
        assert isinstance(stage, GeneralizeStage)
        weights = times.astype(float)
        for earlier in refits.keys() & lineage(baseline.study, name):
            weights *= refits[earlier].status <= AT_BOUND
        for fit in outcome.correlations:
            terms, source = fit.correlation.terms, fitted.get(stage.source, {})
            values = fit.values
            if form := next((form for form in equivalents(fit.target) if form in source), None):
                formula = outcome.applied.conversion(fit.target, form)
                values = compiled(formula)(outcome.applied.inputs(formula.symbols) | source)[0]
            design = _design(outcome.applied, terms, fitted[name])
            coefficients = _solve(fit.design[fit.members], design, values, weights * fit.members)
            if coefficients is None:
                return None
            solved.append(coefficients)
            if baseline.applied.model.correlations.get(fit.target) == fit.correlation:
                names = fit.correlation.symbols(fit.target)
                varying |= dict(zip(names, coefficients.T[:, :, None], strict=True))
    varying |= fitted.get(baseline.name, {})
    values_by_stage = [refit.values.reshape(len(refit.values), -1) for refit in refits.values()]
    statuses = np.zeros((count, len(refits), baseline.size), np.int8)
    for position, refit in enumerate(refits.values()):
        statuses[:, position] = refit.status
    return {
        "coefficients": np.hstack(solved),
        "parameters": np.hstack(
            [solved[0], *(np.broadcast_to(x, (count, x.shape[1])) for x in values_by_stage)]
        ),
        "statuses": statuses,
        "predictions": predict(baseline.probes, baseline.applied, varying, count),
        "reasons": np.full(count, ""),
    }


def _fitted(baseline: Baseline, refits: Mapping[str, Refit]) -> dict[str, dict[str, Floats]]:
    """For each stage, the refitted values that its model uses, by name."""
    found: dict[str, dict[str, Floats]] = {}
    for name, stage in baseline.study.stages.items():
        applied = baseline.outcomes[name].applied
        offered = dict(found.get(stage.model or getattr(stage, "source", ""), {}))
        if name in refits:
            columns = np.moveaxis(refits[name].values, 2, 0)
            offered |= dict(zip(baseline.fits[name].names, columns, strict=True))
        found[name] = {
            key: np.where(
                np.isnan(values + applied.fitted[key]), applied.components.values(key), values
            )
            for key, values in offered.items()
            if key in applied.fitted
        }
    return found


def _design(applied: AppliedModel, terms: tuple[str, ...], fitted: Mapping[str, Floats]) -> Floats:
    program = compiled(*map(applied.formula, terms))
    columns = program({**applied.inputs(applied.values), **fitted})
    return np.stack(
        np.broadcast_arrays(np.zeros((1, len(applied.components))), *columns)[1:], axis=2
    )


def _solve(original: Floats, design: Floats, values: Floats, weights: Floats) -> Floats | None:
    lengths = np.linalg.norm(original, axis=0)
    to_basis = np.linalg.inv(np.linalg.qr(original / lengths, mode="r")) / lengths[:, None]
    basis = design @ to_basis
    weights = weights * (np.isfinite(basis).all(axis=2) & np.isfinite(values))
    basis, values = np.nan_to_num(basis), np.nan_to_num(values)
    weighted = basis.transpose(0, 2, 1) * weights[:, None]
    normal = weighted @ basis
    spectrum = np.linalg.eigvalsh(normal)
    if not (spectrum[:, 0] * _WORST_CONDITION > spectrum[:, -1]).all():
        return None
    return np.asarray(np.linalg.solve(normal, weighted @ values[..., None])[:, :, 0] @ to_basis.T)
