"""The residuals that a fit minimizes. Every solver takes them from `residual_rows`.

A measured point gives the residual f (calculated/measured − 1), where the factor f holds its
weight. Under `bayes` it gives a robust one in ln, and the prior adds rows of its own.
Another kind of row is a class with an `expression`, and its rows in `residual_rows`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..data.dataset import DrawnPoints, Points
from ..evaluation.applied_model import AppliedModel
from ..evaluation.calculate import at_states, states
from ..formulas.curves import univariate
from ..formulas.expression import Expression, log, sqrt, symbol, where
from ..models.graph import Graph
from ..quantities import PROPERTIES
from .formula_points import formula_points
from .likelihood import crowding_weights, point_errors
from .prior import Prior
from .settings import FitSettings
from .weighting import (
    HUBER_THRESHOLD,
    objective_of,
    property_weights,
    relative_uncertainties,
    stated_uncertainties,
)

# It makes a fall of 1e-10 in −2 ln posterior count as rounding error.
_PRIOR_FACTOR = 1e8


class Residual(Protocol):
    """The definition of one kind of residual. It is sent to workers, which formulas cannot be."""

    def expression(self, graph: Graph) -> Expression:
        """Return the residual in the model's symbols, the state, and scales named with __."""


@dataclass(frozen=True)
class RelativeDeviation:
    """f (calculated/measured − 1) for one of the model's formulas."""

    formula: str

    def expression(self, graph: Graph) -> Expression:
        return _relative_deviation(graph.properties[self.formula], self.formula)

    def scales(self, factors: Floats, values: Floats) -> dict[str, Floats]:
        """Return f/measured, in the place of the measured `values`, and f."""
        gains = np.divide(factors, values, out=values)
        return {f"gain__{self.formula}": gains, f"factor__{self.formula}": factors}


@dataclass(frozen=True)
class RobustLogDeviation:
    """The signed root of twice Huber's loss, so that its square is what a Bayesian fit minimizes.

    With z = ln(calculated/measured)/sd, that is z up to the threshold k, and √(2k|z| − k²) beyond.
    """

    formula: str

    def expression(self, graph: Graph) -> Expression:
        return _log_deviation(graph.properties[self.formula], self.formula)

    def state(self, values: Floats, sd: Floats) -> dict[str, Floats]:
        return {f"inverse__{self.formula}": 1 / values, f"precision__{self.formula}": 1 / sd}

    def scales(self, root_weights: Floats) -> dict[str, Floats]:
        return {f"root_weight__{self.formula}": root_weights}


@lru_cache(maxsize=256)
def _relative_deviation(calculated: Expression, formula: str) -> Expression:
    return calculated * symbol(f"gain__{formula}") - symbol(f"factor__{formula}")


@lru_cache(maxsize=256)
def _log_deviation(calculated: Expression, formula: str) -> Expression:
    measured, precision, root = (
        symbol(f"{name}__{formula}") for name in ("inverse", "precision", "root_weight")
    )
    return _huber_root(log(calculated * measured) * precision) * root


@univariate
def _huber_root(z: Expression) -> Expression:
    k = HUBER_THRESHOLD
    return where(abs(z) <= k, z, where(z < 0, -1, 1) * sqrt(2 * k * abs(z) - k * k))


@dataclass(frozen=True)
class ResidualRows:
    """Residuals of one kind, in order of component. Arrays have a value for each row."""

    residual: Residual
    counts: Integers  # by component
    state: dict[str, Floats]
    scales: dict[str, Floats]  # where all are zero, so is the residual
    weights: Floats
    factors: Floats  # what a relative deviation of 1 adds to the residual
    positions: Integers  # among the measured points

    @cached_property
    def ends(self) -> Integers:
        return np.cumsum(self.counts)

    @cached_property
    def owners(self) -> Integers:
        """The component of each row."""
        return np.repeat(np.arange(len(self.counts), dtype=np.int32), self.counts)

    def of(self, chosen: Flags) -> "ResidualRows":
        """Return the rows of the chosen components alone."""
        keep = chosen[self.owners]
        state, scales = (
            {k: x[keep] for k, x in table.items()} for table in (self.state, self.scales)
        )
        positions = self.positions[keep] if len(self.positions) else self.positions
        weights, factors, counts = self.weights[keep], self.factors[keep], self.counts * chosen
        return ResidualRows(self.residual, counts, state, scales, weights, factors, positions)

    def expression(self, applied: AppliedModel) -> Expression:
        return self.residual.expression(applied.model.graph)

    def evaluate(
        self,
        applied: AppliedModel,
        formulas: Sequence[Expression],
        coefficients: Mapping[str, float] | None = None,
    ) -> Floats:
        """Return (formula, row): formulas in the residual's symbols, such as its derivatives."""
        return at_states(applied, formulas, self.owners, self.state | self.scales, coefficients)


@np.errstate(divide="ignore", invalid="ignore")  # a missing Tc may stand as zero
def residual_rows(
    applied: AppliedModel,
    points: Points,
    used: Flags,
    settings: FitSettings,
    prior: Prior | None = None,
) -> list[ResidualRows]:
    """Return all the rows of a fit of this model to the used points. `bayes` has a `prior`."""
    objective, weights = objective_of(settings), property_weights(settings, applied.model)
    size, found = len(applied.components), []
    if prior is not None:
        used = used & np.isin(PROPERTIES, list(weights))[points.property]
        sd, crowding = _standardization(applied, points, used, settings, prior)
    elif settings.uncertainties:
        sd = relative_uncertainties(points, used)
    for formula, name, counts, positions, T, wanted in formula_points(points, used, weights, size):
        calculated, w = applied.model.graph.properties[formula], np.array(weights[name])
        state = states(calculated, points, positions, applied.components, T)
        residual: RelativeDeviation | RobustLogDeviation
        if prior is None:
            residual, totals = RelativeDeviation(formula), counts
            if isinstance(points, DrawnPoints):
                times = points.times[positions]
                w = w * times * points.copies[positions]
                totals = np.bincount(points.component[positions], times, size)
            w = w / totals.repeat(counts) if settings.balance else w
            factors = objective.factor(w, wanted)
            factors = factors / sd[positions] if settings.uncertainties else factors
            scales = residual.scales(np.broadcast_to(factors, len(positions)), wanted)
        else:
            residual, factors = RobustLogDeviation(formula), np.sqrt(w * crowding.take(positions))
            state |= residual.state(wanted, own := sd.take(positions))
            scales = residual.scales(factors * own)
        w, factors = (np.broadcast_to(array, len(positions)) for array in (w, factors))
        found.append(ResidualRows(residual, counts, state, scales, w, factors, positions))
    return found if prior is None else [*found, _prior_rows(prior)]


def _standardization(
    applied: AppliedModel, points: Points, used: Flags, settings: FitSettings, prior: Prior
) -> Floats:
    """Return two rows: the standard deviation of each used point, and its weight."""
    table = np.zeros((2, len(points)))
    if used.any():
        at = slice(None) if used.all() else np.flatnonzero(used)
        chosen = points if isinstance(at, slice) else points.take(at)
        errors = point_errors(applied, chosen, settings, prior.remainder)
        table[0, at], table[1, at] = np.sqrt(errors.variance), crowding_weights(errors, chosen)
    return table


def _prior_rows(prior: Prior) -> ResidualRows:
    """Return a row for each component and varied value. They stand for no measured point."""
    size, count = prior.mean.shape
    owners, W = np.repeat(np.arange(size), count), prior.inverse_root().reshape(-1, count)
    means = np.where(prior.follows, np.nan, prior.mean)[owners]
    state = {f"mean__{name}": x for name, x in zip(prior.names, means.T, strict=True)}
    scales = {f"precision__{name}": x for name, x in zip(prior.names, W.T, strict=True)}
    ones, factors = (np.broadcast_to(x, len(owners)) for x in (1.0, _PRIOR_FACTOR))
    counts, positions = np.full(size, count), np.zeros(0, int)
    return ResidualRows(prior.deviation, counts, state, scales, ones, factors, positions)


def count_assumed(kinds: Sequence[ResidualRows], points: Points, settings: FitSettings) -> int:
    """Return the number of points that were weighted by an uncertainty that is not their own."""
    if not settings.uncertainties or settings.is_bayesian:
        return 0
    lacking = np.isnan(stated_uncertainties(points))
    return sum(int(lacking[rows.positions].sum()) for rows in kinds)


def row_counts(kinds: Sequence[ResidualRows], size: int) -> Integers:
    """Return the number of rows of each of `size` components."""
    return sum((rows.counts for rows in kinds), np.zeros(size, int))
