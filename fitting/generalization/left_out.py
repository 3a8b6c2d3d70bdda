"""A least-squares correlation without each component in turn, from fits to all of them.

Leaving row i out moves the coefficients by −(XᵀX)⁻¹ xᵢ eᵢ/(1 − hᵢ), with eᵢ its error and hᵢ its
leverage (Belsley, Kuh and Welsch, 1980). The weights and the groups with terms of their own may
change too, but in the same way for whole classes of components. So each class costs about one fit.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers, in_parts
from ..errors import InputError
from .correlate import CorrelationFit, CorrelationProblem, FittedTerms, generalize
from .left_out_choice import choices_without

_MOST_LEVERAGE = 0.999
_WORST_CONDITION = 1e11
_CELLS = 200_000  # weights at a time
_SERIES_ERROR = 1e-7  # of the change in the coefficients
_MOST_PRODUCTS = 20_000_000


class LeftOutFits(NamedTuple):
    """Fits with the same terms, each without one of `rows`, which are of one group."""

    rows: Integers
    terms: tuple[str, ...]
    coefficients: Floats  # (row, term)


def without_each(
    fit: CorrelationFit, rows: Flags, train: Flags, keeps_terms: bool = False
) -> Iterator[LeftOutFits]:
    """Yield what `generalize` gives on `train` less each of `rows`, but for rows that need it run.

    The fit must be neither robust nor stepwise. It `keeps_terms`, or else chooses them again.
    """
    given = fit.problem
    assert given is not None
    settings = given.settings
    arguments = given.applied, fit.target, given.values, train
    with suppress(InputError):  # a refit will report it
        problem = CorrelationProblem(*arguments, settings)
        kept = fit.correlation.terms if keeps_terms else None
        if len(others := np.flatnonzero(rows & ~problem.members)):
            held = settings.replace(terms=kept, by=None) if kept else settings
            whole = fit if (train == given.train).all() else generalize(*arguments, held)
            terms, coefficients = whole.correlation.terms, whole.correlation.coefficients
            yield LeftOutFits(others, terms, np.tile(coefficients, (len(others), 1)))
        members = np.flatnonzero(problem.members)
        classes = np.zeros(len(members), int)
        if problem.has_relative_weights:
            classes = problem.values.weight_classes(problem.members)
        for number in np.unique(classes[rows[members]]):
            places = np.flatnonzero((classes == number) & rows[members])
            for candidates, alike in _candidates(problem, places, kept):
                yield from _downdated(problem, candidates, alike)


def _candidates(
    problem: CorrelationProblem, places: Integers, kept: tuple[str, ...] | None
) -> list[tuple[list[FittedTerms], Integers]]:
    """Divide some members, which leave the same weights, by the candidates that they leave."""
    rows = np.flatnonzero(problem.members)[places]
    if problem.has_relative_weights and (problem.values.stderr[problem.members] > 0).sum() < 2:
        return []
    groups, fits = problem.groups[rows], dict[tuple[str, ...], FittedTerms]()
    if kept:
        return [([problem.set_up_without(rows[0], fits).fit(kept)], places)]
    # The member with the least leverage stands for its group, which keeps its rank without it.
    basis = problem.candidates()[-1].result.basis[places] if groups.any() else rows[:, None]
    order = np.argsort(np.vecdot(basis, basis))
    found: dict[object, tuple[list[FittedTerms], Integers]] = {}
    for group, first in zip(*np.unique(groups[order], return_index=True), strict=True):
        candidates = problem.set_up_without(rows[order[first]], fits).candidates()
        key = tuple(candidate.terms for candidate in candidates)
        earlier = found[key][1] if key in found else places[:0]
        found[key] = candidates, np.concatenate([earlier, places[groups == group]])
    return list(found.values())


def _downdated(
    problem: CorrelationProblem, candidates: list[FittedTerms], places: Integers
) -> Iterator[LeftOutFits]:
    """Choose among the candidates without each of the members at these places."""
    results, members = [fit.result for fit in candidates], np.flatnonzero(problem.members)
    if not all(result.condition < _WORST_CONDITION for result in results):
        return
    for result in results:
        places = places[np.vecdot(result.basis[places], result.basis[places]) < _MOST_LEVERAGE]
    choices = choices_without(results, places)
    for choice in np.unique(choices):
        (terms, _, result), chosen = candidates[choice], places[choices == choice]
        moves = -result.basis[chosen] * result.left_out[chosen, None]
        if problem.values.has_prior:
            if len(members) * len(terms) ** 2 > _MOST_PRODUCTS:
                continue
            moves = _reweighted(problem, candidates[choice], chosen, moves)
        coefficients = result.coefficients + moves @ result.inverse.T
        groups = problem.groups[members[chosen]]
        for group in np.unique(groups):
            yield LeftOutFits(
                members[chosen[groups == group]], terms, coefficients[groups == group]
            )


def _reweighted(
    problem: CorrelationProblem, fit: FittedTerms, places: Integers, moves: Floats
) -> Floats:
    """Fit Bayesian values again, with the variance that the descriptors add at the first slopes.

    `moves`, and the result, are from the first fit to all members, in its basis. Each move changes
    every weight. But the more members there are, the smaller the moves, and for all but a few the
    weights' series to second order is as good as the weights.
    """
    members, result = problem.members, fit.result
    Q, size = result.basis, len(fit.terms)
    slopes, covariance = problem.descriptor_errors(fit.terms)
    slopes = np.dstack([slopes @ result.coefficients, slopes @ result.inverse])
    # A member's variance, over that in the first fit, is a quadratic form in (1, move).
    forms = np.nan_to_num(slopes.transpose(0, 2, 1) @ covariance @ slopes)
    forms /= problem.values.variance(members)[:, None, None]
    forms[:, 0, 0] += 1
    if not forms[:, 1:].any():
        return moves
    errors = (problem.y - fit.design @ result.coefficients)[members] * problem.scale
    products = (Q[:, :, None] * np.column_stack([Q, errors])[:, None]).reshape(len(Q), -1)
    moves = np.column_stack([np.ones(len(moves)), moves])
    pairs = (moves[:, :, None] * moves[:, None]).reshape(len(moves), -1)
    series, third_order = _reciprocal_series(forms, np.linalg.norm(moves[:, 1:], axis=1))
    sums = pairs @ (series.T @ products)
    sums -= np.vecdot(pairs, series[places])[:, None] * products[places]
    # An error in the weights moves the fit √n times as far as leaving out one member would.
    far = np.flatnonzero(~(third_order * np.sqrt(len(Q)) < _SERIES_ERROR))
    forms = forms.reshape(len(Q), -1)
    for part in in_parts(far, max(_CELLS // len(Q), 16)):
        weights = 1 / (pairs[part] @ forms.T)
        weights[np.arange(len(part)), places[part]] = 0
        sums[part] = weights @ products
    sums = sums.reshape(-1, size, size + 1)
    return np.asarray(np.linalg.solve(sums[:, :, :-1], sums[:, :, -1:])[:, :, 0], float)


def _reciprocal_series(forms: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Return the reciprocals of quadratic forms in (1, move) to second order, as flat forms.

    With them goes a bound on the relative third order, for moves of these lengths.
    """
    relative = forms / forms[:, :1, :1]
    slopes, bends = 2 * relative[:, 0, 1:], relative[:, 1:, 1:]
    first = lengths * np.linalg.norm(slopes, axis=1).max()
    second = lengths**2 * np.einsum("nii->n", bends).max()
    series = -relative
    series[:, 0, 0] = 1
    series[:, 1:, 1:] += slopes[:, :, None] * slopes[:, None]
    series /= forms[:, :1, :1]
    return series.reshape(len(forms), -1), (first + second) ** 3 + second * (2 * first + second)
