"""What each component's own value says about a correlation.

A Bayesian fit gives the posterior mean θ = μ + λ (y − μ), where μ is the prior's mean, y the value
that the data alone point to, and λ the share of the prior's variance σ² that they removed. A
correlation is fitted to y, whose variance about it is σ²/λ. So a value that echoes its prior has no
weight, and the old correlation does not leak into the new one.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..evaluation.applied_model import AppliedModel
from ..evaluation.uncertainty import conversion_slope
from ..formulas.program import evaluate
from ..quantities import CONSTANTS, equivalents

LEAST_LEARNED = 0.1


class TargetValues(NamedTuple):
    """Each component's value of a target. What no fit has stated is NaN."""

    values: Floats
    stderr: Floats
    learned: Floats
    prior: Floats
    prior_sd: Floats

    @property
    def informative(self) -> Flags:
        return np.isfinite(self.values) & ~(self.learned < LEAST_LEARNED)

    @property
    def from_data(self) -> Floats:
        """y, the values with the prior's pull taken out."""
        with np.errstate(all="ignore"):
            y = self.prior + (self.values - self.prior) / self.learned
        return np.where(np.isfinite(self.prior) & self.informative, y, self.values)

    @property
    def has_prior(self) -> bool:
        return bool(np.isfinite(self.prior_sd).any())

    def variance(self, members: Flags) -> Floats:
        """Return σ²/λ, the variance of each member's y about a correlation."""
        sd = np.nan_to_num(self.prior_sd[members], nan=np.nanmedian(self.prior_sd))
        return np.asarray(sd**2 / np.nan_to_num(self.learned[members], nan=1))

    def row_scales(
        self,
        members: Flags,
        weighted: bool = False,
        added: Floats | float = 0,
        peers: Flags | None = None,
    ) -> Floats:
        """Return the root of each member's weight. `added` is the variance from its descriptors.

        A standard error is large or small beside those of the `peers`, by default the members.
        """
        if self.has_prior and members.any():
            variance = self.variance(members) + added
            return np.asarray(np.sqrt(np.median(variance) / variance))
        learned, stderr = np.nan_to_num(self.learned[members], nan=1), self.stderr[members]
        if not weighted:
            return np.asarray(np.sqrt(learned))
        # With the median added, no one component counts without limit.
        others = stderr if peers is None else self.stderr[peers]
        typical = np.median(others[others > 0])
        stderr = np.where(np.isfinite(stderr), stderr, np.nanmax(others))
        return np.asarray(np.sqrt(learned) * typical / np.hypot(stderr, typical))

    def weight_classes(self, members: Flags) -> Integers:
        """Number the members so that, without any one of a number, the others weigh the same.

        The median of the rest depends only on the side of it that was left out.
        """
        stderr = self.stderr[members]
        classes = (stderr > 0) * 1
        median = np.median(stderr[stderr > 0])
        classes += (stderr >= median) * 1 + (stderr > median)
        classes[np.nanargmax(stderr)] = 4
        return np.asarray(classes)


def values_of_target(source: AppliedModel, target: str) -> TargetValues | None:
    """Return each component's value of a parameter or constant; None if no component has one.

    What was fitted comes first, in whichever form. Where that fit failed, there is no value.
    """
    if target in CONSTANTS:
        source = source.completed(source.formula(target))
    tables = (source.fitted, source.values)
    found = [(table, name) for table in tables for name in equivalents(target) if name in table]
    if not found:
        return None
    table, name = found[0]
    formula, size = source.conversion(target, name), len(source.components)
    source = source.completed(formula)

    def converted(values: Floats) -> Floats:
        return evaluate(formula, source.inputs(formula.symbols) | {name: values}, size)

    def statistic(kind: str) -> Floats:
        return source.statistics.get((kind, name), source.components.values(f"{name}_{kind}"))

    slope = np.abs(conversion_slope(source, target, name))
    stderr = source.stderr.get(name, source.components.values(f"{name}_stderr"))
    return TargetValues(
        converted(table[name]),
        stderr * slope,
        statistic("learned"),
        converted(statistic("prior")),
        statistic("prior_sd") * slope,
    )
