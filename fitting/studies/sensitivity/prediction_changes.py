"""How far the predictions move in a replicate: their root mean square change, and their largest.

Predicting every state for every component that is left out costs the square of their number. But
the more components there are, the less each moves the coefficients. For those small moves, each
prediction is taken as quadratic in the correlated values, which is right to about 1e-5 of the
change. The sum of squares then follows from moments, and the largest change by branch and bound.
"""

import numpy as np

from ...arrays import Floats, Integers, evenly, in_parts
from ..leave_one_out import LeftOutModels
from .baseline import Baseline
from .collection import predict

_SMALL = 0.3  # percent: the largest change for which the quadratic serves
_CELLS = 250_000  # numbers at a time
_NO_MOVE = 1e-10  # beside the largest: rounding error
_FEW_PROBES = 64
_PRODUCTS_PER_PREDICTION = 1000  # that cost as much


def prediction_changes(baseline: Baseline, predictions: Floats) -> Floats:
    """Return the two measures in percent, for predictions (replicate, probe). NaN are skipped."""
    changes = np.abs(100 * (predictions / baseline.predictions - 1))
    with np.errstate(invalid="ignore"):
        mean_square = np.nansum(changes**2, axis=1) / np.isfinite(changes).sum(axis=1)
    return np.array([np.sqrt(mean_square), np.fmax.reduce(changes, axis=1, initial=np.nan)])


def changes_from_coefficients(baseline: Baseline, models: LeftOutModels) -> Floats:
    """Return `prediction_changes` for each of the models."""
    count, expansion = len(models.rows), _Expansion(baseline, models)
    result, is_small = np.empty((2, count)), np.zeros(count, bool)
    if not expansion.z.size:  # the models are all the same
        result[:], is_small[:] = _exact_changes(baseline, models, np.arange(1)), True
    elif expansion.cost < count and expansion.expand():
        result[:] = expansion.root_mean_square(), expansion.largest(expansion.terms)
        is_small = result[1] + np.abs(expansion.linear[:, 0]).max() < _SMALL
        if len(rest := np.flatnonzero(~is_small)):  # what counts is the move from the centre
            moves = expansion.terms[rest]
            moves[:, 0] = 0
            is_small[rest] = expansion.largest(moves) < _SMALL
    for rows in _parts(np.flatnonzero(~is_small), len(baseline.probes)):
        result[:, rows] = _exact_changes(baseline, models, rows)
    return result


def _exact_changes(baseline: Baseline, models: LeftOutModels, rows: Integers) -> Floats:
    varying = models.by_symbol({key: x[rows, None] for key, x in models.coefficients.items()})
    predictions = predict(baseline.probes, models.applied, varying, len(rows))
    return prediction_changes(baseline, predictions)


class _Expansion:
    """Each probe's change, as a quadratic in coordinates z of the models' coefficients.

    In z, the models have a mean of 0, and a spread of 1 in every direction that they take. `terms`
    has 1, z and their products for each model, and `linear` each probe's factors of 1 and z.
    """

    def __init__(self, baseline: Baseline, models: LeftOutModels) -> None:
        self.baseline, self.models, count = baseline, models, len(models.rows)
        table = np.hstack([np.empty((count, 0)), *models.coefficients.values()])
        centre = table.mean(axis=0)
        scales = np.abs(table - centre).max(axis=0) + 1e-4 * np.abs(centre) + 1e-300
        z, sizes, axes = np.linalg.svd((table - centre) / scales / np.sqrt(count), False)
        size = int(np.count_nonzero(sizes > _NO_MOVE))
        self.z, self.pairs = z[:, :size] * np.sqrt(count), np.triu_indices(size)
        ends = np.cumsum([0, *(len(x.T) for x in models.coefficients.values())])
        self.to_moves = np.split(sizes[:size, None] * axes[:size] * scales, ends, axis=1)[1:-1]
        self.centres = np.split(centre, ends)[1:-1]
        targets, products = len(self.centres), (size + len(self.pairs[0])) ** 2
        self.cost = 2 * (1 + targets * (targets + 3)) + products / _PRODUCTS_PER_PREDICTION

    def expand(self) -> bool:
        """Find the factors, by central differences. Return whether all of them have values."""
        probes, targets = self.baseline.probes, len(self.centres)
        at_centre = self._changes([x[None, None] for x in self.centres], np.arange(len(probes)))[0]
        # A probe that has no value at the centre has none for any small move.
        valued = np.flatnonzero(np.isfinite(at_centre))
        if not len(valued):
            return False
        self.owners, at_centre = probes.component[valued], at_centre[valued]
        self.directions, unit_moves = self._directions()
        moving = np.flatnonzero(abs(self.directions).sum(axis=(1, 2))[self.owners])

        first, second = np.triu_indices(targets)
        steps = np.vstack([np.eye(targets), np.eye(targets)[[first, second]].sum(axis=0) / 2])
        steps = np.vstack([steps, -steps])
        tables = [
            centre + step[:, None, None] * move
            for centre, step, move in zip(self.centres, steps.T, unit_moves, strict=True)
        ]
        changes = self._changes(tables, valued[moving]) - at_centre[moving]
        inverse = np.linalg.pinv(np.hstack([steps, steps[:, first] * steps[:, second]]))
        factors = np.zeros((len(valued), len(inverse)))
        factors[moving] = (inverse @ changes).T
        self.curvatures = np.zeros((len(valued), targets, targets))
        self.curvatures[:, first, second] = factors[:, targets:]
        slopes = np.einsum("pt,ptk->pk", factors[:, :targets], self.directions[self.owners])
        self.linear, z = np.column_stack([at_centre, slopes]), self.z
        self.terms = np.column_stack(
            [np.ones(len(z)), z, z[:, self.pairs[0]] * z[:, self.pairs[1]]]
        )
        return bool(np.isfinite(factors).all())

    def root_mean_square(self) -> Floats:
        """Return each model's root mean square change."""
        width, bends = self.terms.shape[1], self.curvatures.any(axis=(1, 2))
        moments, straight = np.zeros((width, width)), self.linear[~bends]
        moments[: len(straight.T), : len(straight.T)] = straight.T @ straight
        for probes in _parts(np.flatnonzero(bends), 4 * width):
            factors = self._factors(probes)
            moments += factors.T @ factors
        squares = np.vecdot(self.terms @ moments, self.terms)
        return np.asarray(np.sqrt(np.abs(squares) / len(self.linear)))

    def largest(self, terms: Floats) -> Floats:
        """Return the largest absolute change for each row of terms.

        The probes are halved again and again, and a row skips those that cannot beat its best.
        """
        left, best = terms[:, : self.linear.shape[1]].copy(), np.zeros(len(terms))
        # No probe's second order exceeds its bend times |z|².
        squares, bends = np.vecdot(left[:, 1:], left[:, 1:]), abs(self.curvatures).sum(axis=(1, 2))
        by_length = np.argsort(np.vecdot(self.linear, self.linear))
        start = np.append(by_length[-_FEW_PROBES // 2 :], evenly(by_length, _FEW_PROBES // 2))
        every, columns = np.arange(len(terms)), self.linear.T.copy()
        pending = [(every, np.arange(len(bends))), (every, start)]
        while pending:
            rows, probes = pending.pop()
            own, box = left.take(rows, axis=0), columns.take(probes, axis=1)
            low, high = box.min(axis=1), box.max(axis=1)
            bound = (abs(own @ (high + low)) + abs(own) @ (high - low)) / 2
            rows = rows[bound + squares[rows] * bends[probes].max() > best[rows]]
            if not len(rows):
                continue
            if len(probes) <= _FEW_PROBES or len(probes) * (len(rows) + 200) <= _CELLS / 5:
                factors = self._factors(probes)
                for part in _parts(rows, 4 * len(probes)):
                    best[part] = np.maximum(best[part], abs(factors @ terms[part].T).max(axis=0))
            else:
                widest = np.argmax(high - low)
                lower, upper = np.array_split(np.argpartition(box[widest], len(probes) // 2), 2)
                halves = (lower, upper) if high[widest] > -low[widest] else (upper, lower)
                pending += [(rows, probes[half]) for half in halves]
        return best

    def _directions(self) -> tuple[Floats, list[Floats]]:
        """Return (component, target, z), the unit vectors along which the correlated values move,
        and by target (component, term), the move of the coefficients along them."""
        applied, directions, moves = self.models.applied, [], []
        for target, to_moves in zip(self.models.coefficients, self.to_moves, strict=True):
            terms = applied.model.correlations[target].terms
            design = np.nan_to_num(np.column_stack([applied.evaluate(term) for term in terms]))
            slopes = design @ to_moves.T
            lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
            lengths[lengths <= _NO_MOVE * lengths.max()] = np.inf  # as in the other groups
            directions.append(slopes / lengths)
            moves.append(directions[-1] @ to_moves)
        return np.stack(directions, axis=1), moves

    def _changes(self, tables: list[Floats], chosen: Integers) -> Floats:
        """Return (step, probe) in percent, for tables of coefficients (step, component, term)."""
        models, count = self.models, len(tables[0])
        varying = models.by_symbol(dict(zip(models.coefficients, tables, strict=True)))
        changes = [np.empty((count, 0))]
        for part in _parts(chosen, 4 * count):
            values = predict(self.baseline.probes.take(part), models.applied, varying, count)
            changes.append(100 * (values / self.baseline.predictions[part] - 1))
        return np.hstack(changes)

    def _factors(self, probes: Integers) -> Floats:
        """Return (probe, term)."""
        directions, (first, second) = self.directions[self.owners[probes]], self.pairs
        matrices = directions.transpose(0, 2, 1) @ (self.curvatures[probes] @ directions)
        bends = matrices[:, first, second] + matrices[:, second, first] * (first != second)
        return np.hstack([self.linear[probes], bends])


def _parts(rows: Integers, width: int) -> list[Integers]:
    return in_parts(rows, _CELLS // max(width, 1))
