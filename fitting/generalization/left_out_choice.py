"""The candidate that `simplest_adequate` chooses without each row in turn, in linear time.

In a least-squares fit with the orthonormal basis Q, let hᵢⱼ = qᵢ·qⱼ, fⱼ = 1 − hⱼⱼ, and rⱼ be the
leave-one-out error of row j. Without row i, that error becomes

    (rⱼ + hᵢⱼ rᵢ/fⱼ) / (1 − xᵢⱼ),  with  xᵢⱼ = hᵢⱼ²/(fᵢ fⱼ).

Working this out for all i and j costs n². But xᵢⱼ is tiny unless j has much leverage, and the error
keeps its sign unless rⱼ is nearly zero. Only those few j are worked out. For the rest the absolute
error is nearly linear in rᵢ qᵢ, so its sums over j follow from moments that are taken once, with
bounds from |hᵢⱼ|² ≤ hᵢᵢ hⱼⱼ. A row whose choice these bounds leave open is done again with more j
worked out, and in the end with all.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..arrays import Flags, Floats, Integers, in_parts
from .linear_regression import LinearFit
from .stepwise import adequate_between, simplest_adequate

_FIRST_WORKED_OUT = 4  # of each of the two kinds
_GROWTH = 4
_FEW_ROWS = 8  # cost less with all worked out than the moments do
_CELLS = 100_000  # errors at a time
_ROUNDING = 1e-13  # of sums, relative to the size of their terms


def choices_without(fits: Sequence[LinearFit], rows: Integers) -> Integers:
    """Return, for each of these rows, the place among `fits` of the one chosen without it."""
    choices = np.full(len(rows), 0 if len(fits) == 1 else -1)
    with np.errstate(all="ignore"):
        errors, size = _Errors(fits), _FIRST_WORKED_OUT
        while size < errors.count / 8 and len(open_ := np.flatnonzero(choices < 0)) > _FEW_ROWS:
            sums = _Sums(errors, errors.foremost(size))
            for part in in_parts(open_, _CELLS // (len(fits) * (len(sums.worked_out) + len(fits)))):
                choices[part] = sums.choices(rows[part])
            size *= _GROWTH
        every = np.arange(errors.count)
        for part in in_parts(np.flatnonzero(choices < 0), _CELLS // (len(fits) * errors.count)):
            for place, table in zip(part, errors.without(rows[part], every), strict=True):
                choices[place] = simplest_adequate(np.delete(table, rows[place], axis=1))
    return choices


class _Errors:
    """The candidates' leave-one-out errors. Arrays are (candidate, row)."""

    def __init__(self, fits: Sequence[LinearFit]) -> None:
        self.bases, self.r = [fit.basis for fit in fits], np.array([fit.left_out for fit in fits])
        h = np.array([np.vecdot(Q, Q) for Q in self.bases])
        self.count, self.f = h.shape[1], 1 - h
        # xᵢⱼ ≤ γᵢ γⱼ, and |hᵢⱼ rᵢ/fⱼ| ≤ pushᵢ yieldingⱼ, which keeps rⱼ's sign if pushᵢ < roomⱼ.
        self.gamma, self.push, self.yielding = h / self.f, np.sqrt(h) * abs(self.r), h**0.5 / self.f
        self.room = np.where(h > 0, abs(self.r) / self.yielding, np.inf)

    def foremost(self, count: int) -> Flags:
        """Flag so many rows that are nearest to changing sign, and so many of most leverage."""
        keys = np.nan_to_num([self.room.min(axis=0), self.f.min(axis=0)], nan=-1)
        found = np.zeros(self.count, bool)
        found[keys.argpartition(count, axis=1)[:, :count]] = True
        return found

    def without(self, rows: Integers, others: Integers) -> Floats:
        """Return (row, candidate, other): the others' absolute errors without each row."""
        table = np.empty((len(rows), len(self.bases), len(others)))
        for k, (Q, r, f) in enumerate(zip(self.bases, self.r, self.f, strict=True)):
            h = Q[rows] @ Q[others].T
            moved = r[others] * f[others] + h * r[rows, None]
            table[:, k] = abs(moved / (f[others] - h * h / f[rows, None]))
        return table


class _Sums:
    """Sums of the errors and of their products, with only some of the rows worked out."""

    def __init__(self, errors: _Errors, is_worked_out: Flags) -> None:
        self.errors, self.is_rest = errors, ~is_worked_out
        self.worked_out, rest = np.flatnonzero(is_worked_out), np.flatnonzero(self.is_rest)
        r, f, gamma, yielding = (
            table[:, rest] for table in (errors.r, errors.f, errors.gamma, errors.yielding)
        )
        # To first order, an absolute error is features[j] · (1, rᵢ qᵢ).
        features, self.second_order = [], []
        for Q, own, free in zip(errors.bases, r, f, strict=True):
            features.append(np.column_stack([abs(own), Q[rest] * (np.sign(own) / free)[:, None]]))
            self.second_order.append((Q[rest].T * abs(own) / free) @ Q[rest])
        self.totals = [table.sum(axis=0) for table in features]
        self.products = {
            (k, m): features[k].T @ features[m]
            for k, m in combinations_with_replacement(range(len(features)), 2)
        }
        order = errors.room[:, rest].argsort(axis=1)
        self.rooms, *by_room = (
            np.take_along_axis(x, order, axis=1) for x in (errors.room[:, rest], yielding, abs(r))
        )
        self.up_to_room = np.pad(np.cumsum(by_room, axis=2), [(0, 0), (0, 0), (1, 0)])
        self.most_gamma = gamma.max(axis=1)
        self.sizes = (yielding * gamma).sum(axis=1), (abs(r) * gamma**2).sum(axis=1)
        self.lengths = np.linalg.norm([yielding * gamma, r * gamma], axis=2)

    def choices(self, rows: Integers) -> Integers:
        """Return the choice without each row, or −1 where the bounds do not settle it."""
        errors, count = self.errors, self.errors.count - 1
        first, second, curving = self._sums(rows)
        gamma, push = errors.gamma[:, rows].T, errors.push[:, rows].T
        # What the orders left out can add to the errors: in sum, and in their root sum of squares.
        factor = gamma / (1 - gamma * self.most_gamma)
        in_sum = factor * (push * self.sizes[0] + gamma * self.sizes[1]) + _ROUNDING * first
        in_length = factor * (push * self.lengths[0] + self.lengths[1])
        for k, rooms in enumerate(self.rooms):  # and what errors add by changing their signs
            yielding, sizes = self.up_to_room[:, k, np.searchsorted(rooms, push[:, k])]
            crossing = 2 * (push[:, k] * yielding - sizes)
            in_sum[:, k] += crossing
            in_length[:, k] += crossing
        mean, spread = (first + curving) / count, in_length / np.sqrt(count)

        covariance = second / count - first[:, None] * first[:, :, None] / count**2
        own = np.einsum("nkk->nk", covariance)
        of_excess = own[:, None] + own[:, :, None] - 2 * covariance
        rounding = _ROUNDING * np.einsum("nkk->nk", second) / count

        def deviation(variance: Floats, rounding: Floats, spread: Floats) -> Floats:
            signs = np.reshape([-1, 1], (2,) + (1,) * variance.ndim)
            ends = np.sqrt(np.maximum(variance + signs * rounding, 0)) + signs * spread
            return np.asarray(np.maximum(ends, 0))

        found = adequate_between(
            np.array([mean - in_sum / count, mean + in_sum / count]),
            deviation(own, rounding, spread),
            deviation(of_excess, _in_pairs(rounding), _in_pairs(spread)),
            count,
        )
        holds = (gamma * self.most_gamma < 1) & np.isfinite(in_sum + in_length)
        return np.where(holds.all(axis=1) & np.isfinite(second).all(axis=(1, 2)), found, -1)

    def _sums(self, rows: Integers) -> tuple[Floats, Floats, Floats]:
        """Return the sums and sums of products to first order, and the sums' second order."""
        errors = self.errors
        table = errors.without(rows, self.worked_out)
        table = np.where((rows[:, None] == self.worked_out)[:, None], 0, table)
        # The moments count the row that is left out, too.
        own = abs(errors.r[:, rows].T) * self.is_rest[rows, None]
        itself = own / errors.f[:, rows].T
        first = table.sum(axis=2) - itself
        second = table @ table.transpose(0, 2, 1) - itself[:, None] * itself[:, :, None]
        curving, moves = -own * errors.gamma[:, rows].T ** 2, []
        for k, (Q, r, f) in enumerate(zip(errors.bases, errors.r, errors.f, strict=True)):
            moves.append(np.column_stack([np.ones(len(rows)), Q[rows] * r[rows, None]]))
            first[:, k] += moves[k] @ self.totals[k]
            curving[:, k] += np.vecdot(Q[rows] @ self.second_order[k], Q[rows]) / f[rows]
        for (k, m), products in self.products.items():
            second[:, k, m] += np.vecdot(moves[k] @ products, moves[m])
            second[:, m, k] = second[:, k, m]
        return first, second, curving


def _in_pairs(table: Floats) -> Floats:
    return table[:, None] + table[:, :, None]
