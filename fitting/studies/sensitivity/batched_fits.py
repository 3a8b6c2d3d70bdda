"""Many replicates' least-squares fits by component, as new weights on the baseline's residuals.

A replicate minimizes Σ n r², with n the number of times that a point was drawn. The states are then
the same in all, so what the parameters do not touch is worked out once. Only Gauss-Newton steps are
taken here: where they do not suffice the answer is None, and the general optimizer takes over.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...evaluation.calculate import CHUNK_SIZE
from ...formulas.expression import symbol
from ...formulas.program import compiled
from ...regression.component_fits import ComponentFits
from ...regression.residuals import ResidualRows, residual_rows, row_counts
from ...regression.solvers.normal_equations import solve_symmetric
from ...regression.status import OK
from ...regression.variables import Variables
from ...regression.weighting import objective_of
from ..study import FitStage
from .baseline import Baseline
from .batched_correlations import Refit

_MOST_STEPS = 8
_MOST_INFLATION = 1e8


class DrawCounts(NamedTuple):
    times: Floats  # (unit, replicate): how often each was drawn
    unit: Integers  # of each point


def refit_together(baseline: Baseline, drawn: DrawCounts) -> dict[str, Refit] | None:
    """Refit the independent stages in every replicate; None if any needs the general path."""
    refits = {}
    refitted: dict[str, dict[str, Floats]] = {}
    for name in baseline.study.independent:
        stage, fits = baseline.study.stages[name], baseline.fits[name]
        assert isinstance(stage, FitStage)
        earlier = refitted.get(stage.model, {})
        if (x := _refit(baseline, name, stage, drawn, earlier)) is None:
            return None
        refitted[name] = earlier | dict(zip(fits.names, x, strict=True))
        refits[name] = Refit(x.T, fits.status[None])
    return refits


def _refit(
    baseline: Baseline, name: str, stage: FitStage, drawn: DrawCounts, earlier: Mapping[str, Floats]
) -> Floats | None:
    """(parameter, component, replicate); `earlier` holds what earlier stages refitted."""
    fits, points = baseline.fits[name], baseline.sample.points
    if not is_plain(stage, fits):
        return None
    kinds = residual_rows(fits.applied, points, fits.succeeded[points.component], stage)
    counts = row_counts(kinds, baseline.size)
    members = np.flatnonzero(counts)
    x = np.full((len(fits.names), baseline.size, drawn.times.shape[1]), np.nan)
    tiles = np.cumsum(counts[members]) * drawn.times.shape[1] // CHUNK_SIZE
    for tile in np.unique(tiles):
        rows = members[tiles == tile]
        problem = WeightedResiduals(fits, kinds, rows, drawn, earlier)
        if (found := problem.minimum(objective_of(stage).tolerance)) is None:
            return None
        x[:, rows] = found
    return None if beyond_bounds(fits, x).any() else x


def is_plain(stage: FitStage, fits: ComponentFits) -> bool:
    """Return whether a fit is least squares in its own parameters, with every minimum inside."""
    variables = Variables.of(fits.applied.model, fits.settings)
    special = stage.project or stage.tr or stage.pr or stage.balance or stage.uncertainties
    return not (
        special
        or stage.is_bayesian
        or fits.held_of(fits.names).any()
        or stage.optimizer != "default"
        or objective_of(stage).needs_points
        or variables.names != fits.names
        or any(variables.formula(symbol(key)) is not symbol(key) for key in fits.names)
        or (fits.status[fits.succeeded] != OK).any()
    )


def beyond_bounds(fits: ComponentFits, x: Floats) -> Flags:
    """Flag the values (parameter, component, replicate) that the fit would not allow."""
    box = Variables.of(fits.applied.model, fits.settings).box(fits.applied)
    low, high = (ends.T[:, :, None] for ends in box)
    return np.asarray((x < low) | (x > high))


def inverted(normal: Floats, diagonal: Floats) -> tuple[Floats, Flags]:
    """Return the inverses of normal matrices, and whether each sets its variables well."""
    with np.errstate(all="ignore"):
        inverse = solve_symmetric(normal, np.broadcast_to(np.eye(normal.shape[1]), normal.shape))
        inflation = np.einsum("nii,ni->ni", inverse, diagonal)
    return inverse, np.asarray(((inflation > 0) & (inflation < _MOST_INFLATION)).all(axis=1))


class WeightedResiduals:
    """Some neighbouring components in every replicate. Arrays are (point, replicate).

    The variables are the fits' parameters, and then the `shared` coefficients.
    """

    def __init__(
        self,
        fits: ComponentFits,
        kinds: list[ResidualRows],
        members: Integers,
        drawn: DrawCounts,
        earlier: Mapping[str, Floats],
        shared: Sequence[str] = (),
    ) -> None:
        self.names, self.start = (*fits.names, *shared), fits.values[members].T[:, :, None]
        self.parts = []
        self.linear = True
        for rows in kinds:
            part = slice(rows.counts[: members[0]].sum(), rows.ends[members[-1]])
            owners, residual = rows.owners[part], rows.expression(fits.applied)
            inputs = fits.applied.inputs(residual.symbols, owners[:, None])
            inputs |= {key: x[part, None] for key, x in (rows.state | rows.scales).items()}
            inputs |= {key: earlier[key][owners] for key in earlier.keys() & residual.symbols}
            slopes = list(map(residual.derivative, self.names))
            self.linear &= all(slope.symbols.isdisjoint(self.names) for slope in slopes)
            # A product with this sums over each component's points.
            summing = (members[:, None] == owners).astype(float)
            times = drawn.times[drawn.unit[rows.positions[part]]]
            places = np.searchsorted(members, owners)
            self.parts.append((compiled(*slopes, residual), inputs, summing, places, times))

    def minimum(self, tolerance: float) -> Floats | None:
        x, size, earlier_fall = self.start, len(self.names), np.zeros(1)
        for _ in range(_MOST_STEPS):
            gram = self.gram(x)
            normal, gradient, value = gram[:, :-1, :-1], gram[:, :-1, -1], gram[:, -1, -1]
            inverse, is_set = inverted(normal, np.einsum("nii->ni", normal))
            if not is_set.all():
                return None
            step = -np.einsum("nij,nj->ni", inverse, gradient)
            x = x + step.T.reshape(size, x.shape[1], -1)
            fall = -np.einsum("ni,ni->n", step, gradient)
            # What is left after this step, if the steps keep shrinking as they have.
            left = fall * fall / np.maximum(np.maximum(earlier_fall, fall), 1e-300)
            if self.linear or (left <= tolerance * value).all():
                return np.asarray(x)
            earlier_fall = fall
        return None

    def gram(self, x: Floats) -> Floats:
        """The products of slopes and residuals: a matrix for each component and replicate."""
        size = len(self.names) + 1
        gram = np.zeros((size, size, x.shape[1], self.parts[0][-1].shape[1]))
        for program, inputs, summing, owners, times in self.parts:
            columns = program(inputs | dict(zip(self.names, x[:, owners], strict=True)))
            for i, first in enumerate(columns):
                weighted = times * first
                for j in range(i + 1):
                    gram[j, i] = gram[i, j] = gram[i, j] + summing @ (weighted * columns[j])
        return gram.reshape(size, size, -1).transpose(2, 0, 1)
