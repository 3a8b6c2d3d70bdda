"""Many replicates' correlations in one solve, where each is plain linear least squares.

This is only a quicker way to what `replicates.replicate` gives, which takes over wherever it
does not apply.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from ...regression.generalize import CorrelationFit
from ..stages import Outcome
from ..study import GeneralizeStage
from .baseline import Baseline
from .checkpoints import Piece
from .replicates import predict

# Of a replicate's normal equations, in a basis that makes the pooled ones the identity.
_WORST_CONDITION = 1e6


def applies(baseline: Baseline) -> bool:
    """Whether every correlation is plain, and takes nothing from an earlier one."""
    for name in baseline.dependent:
        stage, bound = baseline.study.stages[name], baseline.outcomes[name].bound
        if not isinstance(stage, GeneralizeStage) or stage.robust or stage.weighted:
            return False
        symbols = {s for t in (*stage.inputs, "Tc", "Pc") for s in bound.formula(t).symbols}
        if any(f"{target}__0" in symbols for _, target in baseline.targets):
            return False
    return not baseline.selects_terms


def measure_together(
    baseline: Baseline, outcomes: Mapping[str, Outcome], times: Floats | Integers
) -> Piece | None:
    """As `replicates.measure`; None if some replicate's terms are close to dependent.

    `times` (replicate, component) is how often each was drawn. The components of `outcomes` are
    the baseline's: either once for all the replicates, or once for each.
    """
    count, size = times.shape

    def each(values: NDArray[Any]) -> NDArray[Any]:
        rows = values.reshape(len(values) // size, -1)
        return np.broadcast_to(rows, (count, rows.shape[1]))

    solved = [np.zeros((count, 0))]
    own: dict[str, Floats] = {}
    for stage in baseline.dependent:
        for fit, original in zip(
            outcomes[stage].correlations, baseline.outcomes[stage].correlations, strict=True
        ):
            if (coefficients := _solve(fit, times)) is None:
                return None
            solved.append(coefficients)
            if baseline.bound.model.correlations.get(fit.target) == original.correlation:
                names = fit.correlation.symbols(fit.target)
                own |= dict(zip(names, coefficients.T[:, :, None], strict=True))
    if baseline.name in outcomes:
        fitted = outcomes[baseline.name].bound.values
        own |= {name: each(fitted[name]) for name in baseline.bound.fitted}
    fits = [fits for name in baseline.fits if (fits := outcomes[name].fits)]
    return {
        "coefficients": np.hstack(solved),
        "parameters": np.hstack([solved[0], *(each(one.values) for one in fits)]),
        "statuses": np.hstack([solved[0], *(each(one.status) for one in fits)])
        .astype(np.int8)
        .reshape(count, len(fits), size),
        "predictions": predict(baseline, baseline.bound, own, count),
        "reasons": np.full(count, ""),
    }


def _solve(fit: CorrelationFit, times: Floats | Integers) -> Floats | None:
    assert fit.design is not None
    size, terms = times.shape[1], fit.design.shape[1]
    design = np.where(fit.members[:, None], fit.design, 0)
    lengths = np.linalg.norm(design, axis=0)
    orthonormal, triangle = np.linalg.qr(design / lengths)
    basis = orthonormal.reshape(-1, size, terms)
    weighted = basis.transpose(0, 2, 1) * times[:, None]
    normal = weighted @ basis
    spectrum = np.linalg.eigvalsh(normal)
    if not (spectrum[:, 0] * _WORST_CONDITION > spectrum[:, -1]).all():
        return None
    values = np.where(fit.members, fit.values, 0).reshape(-1, size, 1)
    in_basis = np.linalg.solve(normal, weighted @ values)[:, :, 0]
    return np.asarray(np.linalg.solve(triangle, in_basis.T).T / lengths)
