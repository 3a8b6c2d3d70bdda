"""The linearized step for the absolute objective, from vertex to vertex.

The minimum of Σ|r + Jd| lies where as many residuals are zero as there are variables. Each move
lets one of them go, and follows that edge to its lowest point, a weighted median (Barrodale and
Roberts, 1973).
"""

import numpy as np

from ..arrays import Flags, Floats, Integers
from .linear import DenseLinearization, solve_symmetric

_MOVES_A_VARIABLE = 10


def vertex_step(linear: DenseLinearization, ridge: Floats) -> tuple[Floats, Floats, Flags]:
    """The damped step, the fall that it predicts, and whether it was found."""
    steps, falls, found = _walk(linear)
    damped = np.flatnonzero(found & (np.vecdot(ridge, steps**2) > 1e-3 * np.abs(falls)))
    if len(damped):
        steps[damped], falls[damped], found[damped] = _short_of(linear.take(damped), ridge[damped])
    return steps, falls, found


def _short_of(linear: DenseLinearization, ridge: Floats) -> tuple[Floats, Floats, Flags]:
    """Curvature can put the minimum on an edge: go part of the way along the vertex's longest."""
    each = np.arange(len(ridge))
    corner = linear.stack[each[:, None], :, linear.basis]
    legs = -_inverse(corner[:, :, :-1]) * corner[:, None, :, -1]
    along = legs[each, :, np.einsum("ni,nij->nj", ridge, legs**2).argmax(axis=1)]
    onto = legs.sum(axis=2) - along

    def value(step: Floats) -> Floats:
        return np.asarray(np.abs(linear.residuals + linear.change(step)).sum(axis=1))

    slope = value(onto + along) - value(onto) + np.vecdot(ridge * onto, along)
    step = onto + np.clip(-slope / np.vecdot(ridge, along**2), 0, 1)[:, None] * along
    fall = np.abs(linear.residuals).sum(axis=1) - value(step)
    # Unless reaching the edge is itself damped, and the minimum lies off it.
    return step, fall, np.vecdot(ridge, onto**2) < 0.2 * fall


def _walk(linear: DenseLinearization) -> tuple[Floats, Floats, Flags]:
    count, size, _ = linear.jacobian.shape
    steps, falls, found = np.zeros((count, size)), np.zeros(count), np.zeros(count, bool)
    rows, stack, basis = np.arange(count), linear.stack, linear.basis.copy()
    sizes = np.abs(linear.residuals).sum(axis=1)
    if len(new := np.flatnonzero(basis[:, 0] < 0)):
        basis[new] = _first_vertex(linear.take(new) if len(new) < count else linear)

    for _ in range(_MOVES_A_VARIABLE * size):
        if not len(rows):
            break
        each = np.arange(len(rows))[:, None]
        corner = stack[each, :, basis]
        edges = _inverse(corner[:, :, :-1])  # column j moves only the j-th zero residual
        move = np.ones((len(rows), 1, size + 1))
        move[:, 0, :-1] = -np.einsum("nij,nj->ni", edges, corner[:, :, -1])
        residuals = (move @ stack)[:, 0]
        residuals[each, basis] = 0
        totals = (stack @ np.sign(residuals)[:, :, None])[:, :, 0]
        pulls = np.einsum("ni,nij->nj", totals[:, :-1], edges)
        leaving = np.abs(pulls).argmax(axis=1)[:, None]
        pull = pulls[each, leaving]
        lowest, onward = np.abs(pull[:, 0]) <= 1 + 1e-9, np.abs(pull[:, 0]) > 1 + 1e-9
        done = rows[lowest]
        steps[done], found[done], linear.basis[done] = move[lowest, 0, :-1], True, basis[lowest]
        falls[done] = sizes[done] - np.vecdot(totals, move[:, 0])[lowest]
        direction = edges[each[:, 0], :, leaving[:, 0]] * np.sign(pull)
        if not onward.all():
            kept = rows, stack, basis, residuals, direction, pull, leaving
            rows, stack, basis, residuals, direction, pull, leaving = (x[onward] for x in kept)
            each = each[: len(rows)]
        slopes = (direction[:, None] @ stack[:, :-1])[:, 0]
        distances = residuals / slopes
        distances[each, basis] = np.inf
        basis[each, leaving] = _weighted_median(distances, slopes, (np.abs(pull) - 1) / 2)
    linear.basis[~found] = -1
    return steps, falls, found & (falls >= -1e-12 * sizes)


def _first_vertex(linear: DenseLinearization) -> Integers:
    """From the least-squares solution, go to the nearest zero, along it to the next, and so on."""
    normal, gradient, _ = linear.squares
    residuals = linear.residuals + linear.change(normal.solve(-gradient, 1e-14 * normal.diagonal))
    slopes = linear.jacobian / np.sqrt(normal.diagonal)[:, :, None]
    each, basis = np.arange(len(slopes)), np.empty(gradient.shape, int)
    for column in range(size := gradient.shape[1]):
        lengths = np.einsum("nkm,nkm->nm", slopes, slopes)
        distances = (residuals * residuals + 1e-30) / lengths
        distances[each[:, None], basis[:, :column]] = np.inf
        basis[:, column] = nearest = np.fmin(distances, np.inf).argmin(axis=1)
        if column + 1 < size:
            across = slopes[each, :, nearest]
            shares = (across[:, None] @ slopes)[:, 0] / lengths[each, nearest, None]
            residuals -= shares * residuals[each, nearest, None]
            slopes -= across[:, :, None] * shares[:, None]
    return basis


def _inverse(matrices: Floats) -> Floats:
    """Infinite or NaN where a matrix is singular, or too near it to trust."""
    scale = 1 / np.abs(matrices).max(axis=1, keepdims=True)
    transposed = (matrices * scale).transpose(0, 2, 1)
    inverse = solve_symmetric(transposed @ (matrices * scale), transposed) * scale.transpose(
        0, 2, 1
    )
    # One Newton step wins back the digits that squaring the matrix lost.
    error = np.eye(matrices.shape[1]) - matrices @ inverse
    trusted = np.abs(error).max(axis=(1, 2), keepdims=True) < 1e-5
    return np.where(trusted, inverse + inverse @ error, np.nan)


def _weighted_median(distances: Floats, slopes: Floats, needed: Floats) -> Integers:
    """The point at whose zero the slopes of all zeros passed so far add up to `needed`."""
    count, width = distances.shape
    low_bits = np.uint64(2 ** max(width - 1, 1).bit_length() - 1)
    # Sorting is far quicker than argsort, so each position rides in its key's last bits. As
    # unsigned integers, the zeros that lie ahead come first and in order.
    keys = distances.view(np.uint64) & ~low_bits | np.arange(width, dtype=np.uint64)
    nearest = max(width // 8, 16)
    if 3 * nearest < width:
        keys.partition(nearest, axis=1)
    entering, rows = np.zeros((count, 1), int), np.arange(count)
    # Most moves are short, so look among the nearest first.
    for reach in (nearest, width) if 3 * nearest < width else (width,):
        order = (np.sort(keys[rows, :reach], axis=1) & low_bits).view(np.int64)
        passed = np.abs(slopes.take(order + width * rows[:, None])).cumsum(axis=1) >= needed[rows]
        entering[rows, 0] = order[np.arange(len(rows)), passed.argmax(axis=1)]
        rows = rows[~passed[:, -1]]
    return entering
