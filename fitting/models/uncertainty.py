"""How well a model is known: the `[uncertainty]` table of its file."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, FiniteFloat, model_validator

from ..arrays import Floats
from ..quantities import PROPERTIES
from .schema import Names, Schema, one_of

Size = Annotated[FiniteFloat, Field(ge=0)]


class Covariance(Schema):
    """Normal errors in some quantities, as standard deviations and their correlations.

    `correlation` holds the coefficient of each pair, as `"first,second" = 0.8`. A pair that is
    left out is independent. For the quantities in `relative`, `sd` is that of the logarithm.
    """

    sd: dict[str, Size] = {}
    correlation: dict[str, Annotated[float, Field(ge=-1, le=1)]] = {}
    relative: Names = ()

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        for pair in self.correlation:
            if len(names := set(pair.split(","))) != 2 or not names <= self.sd.keys():
                raise ValueError(f"'{pair}' must name two quantities in 'sd', as in \"m,eta\"")
        for name in set(self.relative) - self.sd.keys():
            raise ValueError(f"'relative' names {name}, which is not in 'sd'")
        if self.sd and np.linalg.eigvalsh(self.correlations(list(self.sd)))[0] < -1e-6:
            raise ValueError("these correlations contradict each other; make them weaker")
        return self

    @classmethod
    def of(cls, names: Sequence[str], matrix: Floats) -> Self:
        """Return a covariance matrix in this form. Quantities without a variance are left out."""
        sd = np.sqrt(np.abs(np.diag(matrix)))
        known: list[int] = np.flatnonzero(np.isfinite(sd) & (sd > 0)).tolist()
        pairs = {
            f"{names[i]},{names[j]}": float(np.clip(matrix[i, j] / sd[i] / sd[j], -1, 1))
            for i in known
            for j in known
            if j > i and matrix[i, j]
        }
        return cls.model_construct(sd={names[i]: float(sd[i]) for i in known}, correlation=pairs)

    def correlations(self, names: Sequence[str]) -> Floats:
        """Return the correlation matrix of these quantities."""
        given = self.correlation
        rows = [
            [given.get(f"{a},{b}", given.get(f"{b},{a}", a == b)) for b in names] for a in names
        ]
        return np.array(rows, float).reshape(len(names), len(names))

    def without(self, names: Collection[str]) -> Self:
        """Return the errors in the other quantities."""
        pairs = self.correlation.items()
        return self.replace(
            sd={name: sd for name, sd in self.sd.items() if name not in names},
            correlation={p: r for p, r in pairs if not any(n in names for n in p.split(","))},
            relative=tuple(name for name in self.relative if name not in names),
        )

    def updated(self, other: "Covariance") -> Self:
        """Return these errors with the other's in their place, independent of the rest."""
        kept = self.without(other.sd)
        return kept.replace(
            sd=kept.sd | other.sd,
            correlation=kept.correlation | other.correlation,
            relative=(*kept.relative, *other.relative),
        )


class ModelUncertainty(Schema):
    """What is known of a model's errors. Whatever is left out has a default.

    Attributes
    ----------
    vary : tuple of str
        The usual parameters, which the objective `bayes` varies when it is given none.
    parameters : Covariance
        The scatter of fluids about the model's value of each parameter, in SI units.
    rough : Covariance
        The scatter about the model's estimates where its form calls them rough, as with
        association. There, `bayes` also varies these parameters when it is given none.
    coefficients : Covariance
        The errors in fitted coefficients, by their names in formulas, such as `m__0`.
    Tr : tuple of float
        The reduced temperatures at which `error` is tabulated.
    error : dict
        By property, the relative error τ that is left when a fluid's parameters are at their best.
        That of `v` is for a gas or a supercritical fluid.
    compression : float, optional
        The further relative error in a liquid's volume, over √(p/Pc).
    """

    vary: Names = ()
    parameters: Covariance = Field(default_factory=Covariance)
    rough: Covariance = Field(default_factory=Covariance)
    coefficients: Covariance = Field(default_factory=Covariance)
    Tr: tuple[Annotated[FiniteFloat, Field(gt=0)], ...] = ()
    error: Annotated[dict[str, tuple[Size, ...]], one_of("property", PROPERTIES)] = {}
    compression: Size | None = None

    @model_validator(mode="after")
    def _tabulated_on_Tr(self) -> Self:
        if any(low >= high for low, high in pairwise(self.Tr)):
            raise ValueError("'Tr' must rise from each value to the next")
        for name, values in self.error.items():
            if not 1 <= len(values) <= max(len(self.Tr), 1):
                raise ValueError(f"'error.{name}' needs a value for each of the first of 'Tr'")
        return self
