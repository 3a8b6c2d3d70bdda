"""Estimate the constants that a table lacks, each with its source, uncertainty and correlations.

A molecule's structure is tried first, then the boiling point with the specific gravity, and last
corresponding states. A constant that is known stays, and ω follows from it.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats
from ...quantities import ATMOSPHERE, equivalents
from ..corresponding_states import omegas_through
from ..table import Components, Rank
from ..uncertainty import JOINT_CONSTANTS
from .columns import has_volume, lacks_critical_point, with_joint_constants, with_values
from .cuts import with_cut_estimates, with_cut_mass
from .methods import known_boiling_points
from .molecules import with_structure_estimates, with_structure_mass
from .population import Anchors, posterior

FROM_PSAT = "estimated from the vapor pressures by corresponding states"
_FROM_TB = "estimated from Tb and the molar mass by corresponding states"

_EXACT = 1e-4  # the standard error that stands for none


def with_estimates(
    components: Components,
    wanted: Collection[str],
    where: Flags,
    anchors: Anchors | None = None,
    from_data_alone: bool = False,
) -> Components:
    """Estimate the wanted constants that the rows `where` lack, where there is a basis.

    A fluid that lacks Tc or Pc gets the whole of Tc, Pc, ω and Zc, so that they go together.
    `anchors` stand for the fluids' measurements.
    """
    has_basis = components.columns.keys() & {"Tb", "SG"} or "smiles" in components.labels
    if not (has_basis or from_data_alone):
        return components
    anchors = anchors or Anchors.none(len(components))
    with np.errstate(all="ignore"):
        if not {"molar_mass", "Tc", "Pc"}.isdisjoint(wanted):
            needs_mass = where & (lacks_critical_point(components) | ("molar_mass" in wanted))
            components = with_structure_mass(components, needs_mass)
            components = with_cut_mass(components, needs_mass, anchors)
        if {"Tc", "Pc"}.isdisjoint(wanted):
            return components
        for method in (with_structure_estimates, with_cut_estimates):
            if len(rows := np.flatnonzero(where & _lacks(components, wanted))):
                components = method(components, rows, anchors.take(rows))
        components = _with_omega(components, where & ("omega" in wanted), anchors)
        return _with_population_estimates(components, where, anchors, from_data_alone)


def without_estimates(components: Components, where: Flags) -> Components:
    """Remove the estimates of the rows `where`, so that they can be made again."""
    columns = {
        name: column.masked(~where | (column.ranks != Rank.ESTIMATE))
        for name, column in components.columns.items()
    }
    return replace(components, columns=columns)


def _lacks(components: Components, wanted: Collection[str]) -> Flags:
    """Flag the rows that lack Tc or Pc, or else a wanted ω or volume."""
    lacking = lacks_critical_point(components)
    lacking |= np.isnan(components.values("omega")) & ("omega" in wanted)
    if not set(equivalents("Zc")).isdisjoint(wanted):
        lacking |= ~has_volume(components)
    return lacking


def _with_omega(components: Components, where: Flags, anchors: Anchors) -> Components:
    """Give a fluid with a critical point and a boiling point the ω that joins them."""
    Tc, Pc = components.values("Tc"), components.values("Pc")
    rows = np.flatnonzero(where & np.isnan(components.values("omega")) & (Tc * Pc > 0))
    Tb, error, origin = known_boiling_points(components.take(rows), anchors.take(rows))
    omega = omegas_through(Tb / Tc[rows], ATMOSPHERE / Pc[rows])
    omega[(omega < -0.4) | (omega > 3)] = np.nan
    sources = "estimated from Tc, Pc and " + origin
    return with_values(
        components, "omega", rows, omega, (1 + omega) * np.hypot(0.015, 3.3 * error), sources
    )


def _with_population_estimates(
    components: Components, where: Flags, anchors: Anchors, from_data_alone: bool
) -> Components:
    """Estimate by corresponding states, from vapor pressures or else Tb and the molar mass."""
    Tb, M = components.values("Tb"), components.values("molar_mass")
    has_data = ~np.isnan(anchors.psat).all(axis=1)
    has_data &= from_data_alone | (components.label("smiles") != "")
    lacking = lacks_critical_point(components)
    if not len(rows := np.flatnonzero(where & lacking & (has_data | (Tb * M > 0)))):
        return components
    anchors, has_data = anchors.take(rows), has_data[rows]
    anchors.psat_T[~has_data] = anchors.psat[~has_data] = np.nan
    anchors.psat_T[~has_data, 0], anchors.psat[~has_data, 0] = Tb[rows][~has_data], ATMOSPHERE
    mean, covariance = population_posterior(components.take(rows), anchors)
    return with_joint_constants(
        components, rows, mean, covariance, np.where(has_data, FROM_PSAT, _FROM_TB)
    )


def population_posterior(components: Components, anchors: Anchors) -> tuple[Floats, Floats]:
    """Return the mean and covariance of ln Tc, ln Pc, ω and Zc, given the known constants too."""
    names = (*JOINT_CONSTANTS, "molar_mass")
    values = np.column_stack([components.values(name) for name in names])
    errors = np.column_stack([components.uncertainties(name) for name in names])
    is_log = np.isin(names, ("Tc", "Pc", "molar_mass"))
    known, errors = np.where(is_log, np.log(values), values), errors / np.where(is_log, values, 1)
    return posterior(known, np.fmax(errors, _EXACT), anchors)
