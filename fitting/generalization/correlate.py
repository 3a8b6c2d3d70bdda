"""Correlating values by component in descriptors: θ = Σ βₖ tₖ, with each term tₖ a formula."""

from copy import copy
from dataclasses import dataclass, replace
from math import comb
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, FiniteFloat, model_validator

from ..arrays import Flags, Floats
from ..components.groups import groups_of, indicator, with_indicators
from ..errors import InputError, listed, unknown
from ..evaluation.applied_model import AppliedModel
from ..evaluation.ranges import descriptor_ranges, group_ranges
from ..evaluation.uncertainty import input_covariance
from ..formulas.program import evaluate
from ..models.correlation import Correlation
from ..models.schema import Formula, Names, Schema
from ..quantities import CONSTANTS
from .by_group import grouped_terms, separate_groups
from .linear_regression import LinearFit, linear_fit
from .polynomial import candidate_degrees, polynomial_terms, term
from .stepwise import simplest_adequate, stepwise
from .targets import TargetValues

# Beyond this, plain powers lose more digits than a table can spare, and centred ones take over.
_WELL_CONDITIONED = 1e9
_SINGULAR = 1e13
_LARGEST_BANK = 200_000


class Stepwise(Schema):
    """A choice of terms from a bank of every product of the descriptors' powers."""

    exponents: tuple[FiniteFloat, ...] = (0.0, 1.0, 2.0, 3.0)
    """The powers that each descriptor may have in a term."""
    size: Annotated[int, Field(ge=1)] | None = None
    """How many terms to choose. By default cross-validation decides."""
    max_terms: Annotated[int, Field(ge=1)] = 8
    """The most terms that cross-validation may choose."""


class GeneralizeSettings(Schema):
    """What to correlate, and in which form: `terms`, a polynomial, or a `stepwise` selection."""

    target: Names
    """The fitted parameters or constants to correlate, in any equivalent form, such as `c` or
    `c_reduced`."""
    descriptors: Names = ()
    """What the target is correlated in: constants, numeric columns of your table, or formulas of
    them."""
    degree: Annotated[int, Field(ge=0, le=30)] | Literal["auto"] = "auto"
    """The degree of a polynomial in the descriptors, with all cross terms. `"auto"` takes the
    lowest whose leave-one-out error is within a standard error of the best."""
    terms: tuple[Formula, ...] = ()
    """The terms themselves, as formulas, in place of a polynomial."""
    stepwise: Stepwise | None = None
    """A table that has the terms chosen from a bank, in place of a polynomial."""
    by: Annotated[str, Field(pattern=r"^[^\W\d]\w*$")] | None = None
    """A column of text, such as `family`. Each of its groups gets coefficients of its own."""
    robust: bool = False
    """Fit by Tukey's bisquare, which ignores components that lie far from the rest, and name
    those."""
    weighted: bool = False
    """Give less weight to components whose values have large standard errors."""

    @model_validator(mode="after")
    def _has_a_form(self) -> Self:
        if not self.target:
            raise ValueError("'target' must name a parameter, such as c")
        if not self.terms and not self.descriptors and self.degree != 0:
            raise ValueError("give 'descriptors', such as omega, or 'terms'")
        return self

    @property
    def inputs(self) -> tuple[str, ...]:
        """The formulas that a component needs values for."""
        return self.terms or self.descriptors

    @property
    def expected_terms(self) -> int:
        """The number of terms; that of a plane, if they are yet to be chosen."""
        degree, width = self.degree if isinstance(self.degree, int) else 1, len(self.descriptors)
        return len(self.terms) or comb(degree + width, width)


@dataclass(frozen=True)
class CorrelationFit:
    """Arrays have a row for each component; `members` are those that were fitted."""

    target: str
    correlation: Correlation
    covariance: Floats
    values: Floats
    stderr: Floats
    predicted: Floats
    members: Flags
    outliers: Flags  # those that a robust fit all but ignored
    design: Floats  # the value of each term
    weights: Floats  # from 0 to 1
    problem: "CorrelationProblem | None" = None  # that it solves


def generalize(
    applied: AppliedModel,
    target: str,
    values: TargetValues,
    train: Flags,
    settings: GeneralizeSettings,
) -> CorrelationFit:
    """Correlate a target in the descriptors that the applied model gives, over `train`."""
    problem = CorrelationProblem(applied, target, values, train, settings)
    applied, members = problem.applied, problem.members
    terms, design, result = problem.fit_chosen_terms()
    if values.has_prior and result.condition < _SINGULAR:
        slopes, covariance = problem.descriptor_errors(terms)
        slopes = slopes @ result.coefficients
        added = np.nan_to_num(np.einsum("ni,nij,nj->n", slopes, covariance, slopes))
        problem = problem.scaled(values.row_scales(members, added=added))
        terms, design, result = problem.fit(terms)
    if not result.condition < _SINGULAR:
        raise InputError(
            f"the terms for {target} are not independent over these {members.sum()} components "
            f"({listed(settings.inputs)} take too few distinct values); use fewer terms"
        )
    correlation = Correlation.model_construct(
        terms=terms,
        coefficients=tuple(result.coefficients.tolist()),
        stderr=tuple(np.sqrt(np.diag(result.covariance)).tolist()),
        range=descriptor_ranges(applied, terms, members),
        by=settings.by,
        groups=group_ranges(applied, terms, members, settings.by),
    )
    outliers, weights = np.zeros_like(members), np.zeros(len(members))
    outliers[members] = result.weights < 0.1
    weights[members] = result.weights * np.minimum(problem.scale, 1) ** 2
    return CorrelationFit(
        target,
        correlation,
        result.covariance,
        problem.y,
        values.stderr,
        design @ result.coefficients,
        members,
        outliers,
        design,
        weights,
        problem,
    )


class FittedTerms(NamedTuple):
    """Terms, their values for all components, and the fit to the members' scaled rows."""

    terms: tuple[str, ...]
    design: Floats
    result: LinearFit


_Fits = dict[tuple[str, ...], FittedTerms]


class CorrelationProblem:
    """The weighted regression of one target, to which any terms can be fitted."""

    def __init__(
        self,
        applied: AppliedModel,
        target: str,
        values: TargetValues,
        train: Flags,
        settings: GeneralizeSettings,
    ) -> None:
        self.target, self.settings, self.y = target, settings, values.from_data
        self.values, self.train = values, train
        self.inputs = _design(applied, settings.inputs)
        self.groups = np.zeros(len(train), int)
        self.members = train & values.informative & np.isfinite(self.inputs).all(axis=1)
        self.uninformative = train & np.isfinite(values.values) & ~values.informative
        if by := settings.by:
            labels = groups_of(applied.components, by)
            if not (labels != "").any():
                raise unknown("column of text", by, applied.components.labels, "'by'")
            self.members &= labels != ""
            self._labels, self.groups = np.unique(labels, return_inverse=True)
            marks = [indicator(by, group) for group in set(labels[self.members])]
            applied = replace(applied, components=with_indicators(applied.components, marks))
        if settings.weighted and not (values.stderr[self.members] > 0).any():
            raise InputError(f"'weighted' needs standard errors, and {target} has none")
        self.applied, self.scale = applied, values.row_scales(self.members, settings.weighted)

        self._deciding = self.members  # those on whom the choice among terms rests
        self._fits: _Fits | None = None

    def scaled(self, scale: Floats) -> Self:
        """Return the problem with other roots of the members' weights."""
        other = copy(self)
        other.scale = scale
        return other

    def set_up_without(self, row: int, fits: _Fits) -> Self:
        """Return the problem with the weights and candidates that it would have without a member.

        That member is still fitted. Problems with the same weights may share their `fits`.
        """
        rest = self.members.copy()
        rest[row] = False
        other = copy(self)
        if self.has_relative_weights:
            other.scale = self.values.row_scales(self.members, weighted=True, peers=rest)
        other._deciding, other._fits = rest, fits
        return other

    @property
    def has_relative_weights(self) -> bool:
        """Whether the ratio of two members' weights depends on the other members' errors."""
        return self.settings.weighted and not self.values.has_prior

    def candidates(self) -> list[FittedTerms]:
        """Fit the terms that the settings give or have selected, or each degree that may serve."""
        settings, members = self.settings, self.members
        if settings.terms:
            return [self.fit(self._by_group(settings.terms))]
        if settings.stepwise:
            terms = _selected(settings, self.inputs[members], self.y[members], self.scale)
            return [self.fit(self._by_group(terms))]
        if settings.degree != "auto":
            return [self._polynomial(settings.degree)]
        degrees = candidate_degrees(len(settings.descriptors), int(self._deciding.sum()))
        lowest, *others = map(self._polynomial, degrees)
        # With more terms than distinct values, a degree's errors are mere rounding.
        return [lowest, *(other for other in others if other.result.condition < _SINGULAR)]

    def fit_chosen_terms(self) -> FittedTerms:
        """Fit the candidates, and return the simplest that is adequate."""
        if len(candidates := self.candidates()) == 1:
            return candidates[0]
        errors = np.abs([candidate.result.left_out for candidate in candidates])
        return candidates[simplest_adequate(errors)]

    def descriptor_errors(self, terms: tuple[str, ...]) -> tuple[Floats, Floats]:
        """Return the terms' slopes (member, constant, term), and the constants' covariance.

        They give the variance that uncertain constants add to a correlation's value (Orear, 1982).
        """
        applied, formulas = self.applied, list(map(self.applied.formula, terms))
        symbols, size = set().union(*(formula.symbols for formula in formulas)), len(self.members)
        names, inputs = [name for name in CONSTANTS if name in symbols], applied.inputs(symbols)
        slopes = np.reshape(
            [evaluate(formula.derivative(n), inputs, size) for n in names for formula in formulas],
            (len(names), len(terms), size),
        )
        return np.moveaxis(slopes, 2, 0)[self.members], input_covariance(applied, names)[
            self.members
        ]

    def fit(self, terms: tuple[str, ...]) -> FittedTerms:
        """Fit these terms as they are."""
        members, target, scale = self.members, self.target, self.scale
        fits = {} if self._fits is None else self._fits
        if terms in fits:
            return fits[terms]
        if members.sum() < len(terms):
            advice = "lower the degree, or add components"
            if unset := self.uninformative.sum():
                advice = f"the data of {unset} more did not set {target}; add data that do"
            raise InputError(
                f"a correlation for {target} with {len(terms)} terms needs as many components "
                f"with {target} and {listed(self.settings.inputs)}, but there are "
                f"{members.sum()}; {advice}"
            )
        design = _design(self.applied, terms)
        A, b = design[members] * scale[:, None], self.y[members] * scale
        groups = None
        if (by := self.settings.by) and self.settings.robust:
            factors = {text.partition("*")[0] for text in terms}
            has_own = np.array([indicator(by, label) in factors for label in self._labels])
            groups = np.where(has_own[self.groups], self.groups, -1)[members]
        fits[terms] = FittedTerms(terms, design, linear_fit(A, b, self.settings.robust, groups))
        return fits[terms]

    def _polynomial(self, degree: int) -> FittedTerms:
        descriptors = self.settings.descriptors
        plain = self.fit(self._by_group(polynomial_terms(descriptors, degree)))
        if plain.result.condition < _WELL_CONDITIONED:
            return plain
        centred = _centred(descriptors, self.inputs[self.members])
        return self.fit(self._by_group(polynomial_terms(centred, degree)))

    def _by_group(self, terms: tuple[str, ...]) -> tuple[str, ...]:
        if self.settings.by is None:
            return terms
        separate = separate_groups(self.groups, _design(self.applied, terms), self._deciding)
        return grouped_terms(terms, self.settings.by, self._labels[separate].tolist())


def _design(applied: AppliedModel, terms: tuple[str, ...]) -> Floats:
    design = np.empty((len(applied.components), len(terms)))
    for column, text in enumerate(terms):
        design[:, column] = applied.evaluate(text)
    return design


def _centred(descriptors: tuple[str, ...], values: Floats) -> list[str]:
    middles, halves = (values.max(axis=0) + values.min(axis=0)) / 2, np.ptp(values, axis=0) / 2
    return [
        f"({name} {'-' if middle >= 0 else '+'} {abs(middle):.4g})/{half or 1:.2g}"
        for name, middle, half in zip(descriptors, middles, halves, strict=True)
    ]


def _selected(
    settings: GeneralizeSettings, descriptors: Floats, values: Floats, scale: Floats
) -> tuple[str, ...]:
    choice = settings.stepwise or Stepwise()
    if len(choice.exponents) ** descriptors.shape[1] > _LARGEST_BANK:
        raise InputError(f"the bank has over {_LARGEST_BANK} terms; use fewer exponents")
    with np.errstate(all="ignore"):
        bank = np.ones((len(values), 1))
        for powers in descriptors.T[:, :, None] ** np.array(choice.exponents):
            shape = len(values), bank.shape[1] * powers.shape[1]
            bank = (bank[:, :, None] * powers[:, None]).reshape(shape)
        bank *= scale[:, None]
    defined = np.flatnonzero(np.isfinite(bank).all(axis=0))
    most = choice.size or choice.max_terms
    chosen = stepwise(bank.take(defined, axis=1), values * scale, most, choice.size is None)
    strides = len(choice.exponents) ** np.arange(descriptors.shape[1])[::-1]
    exponents = np.take(choice.exponents, defined[chosen, None] // strides % len(choice.exponents))
    return tuple(term(settings.descriptors, row) for row in exponents) or ("1",)
