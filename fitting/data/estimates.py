"""Let a dataset's points inform the estimates of its constants, and cuts' gravities its points."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..components.constants import with_critical_volume
from ..components.estimates.missing import with_estimates, without_estimates
from ..components.estimates.petroleum import STANDARD_T, STANDARD_WATER
from ..components.estimates.population import Anchors
from ..components.table import Components, Rank
from ..components.uncertainty import JOINT_CONSTANTS
from ..errors import listed
from ..notes import Note
from ..quantities import ATMOSPHERE, LIQUID, PROPERTIES, STABLE, R
from .dataset import Dataset, Points, Source

_PSAT, _V_LIQ, _V = map(PROPERTIES.index, ("psat", "v_liq", "v"))
_LOWEST_PSAT = 100.0  # Pa; lower ones are poorly measured, or those of the solid
_STRAY = 0.3  # in ln psat, from the smoothed curve


def with_estimated_constants(dataset: Dataset, from_data_alone: bool = False) -> Dataset:
    """Estimate anew, now with their points, the fluids whose Tc, Pc or ω no table has.

    A fluid needs a SMILES string, a boiling point or a specific gravity, unless `from_data_alone`.
    """
    fluids = dataset.components
    has_basis = fluids.label("smiles") != ""
    has_basis |= (fluids.values("Tb") > 0) | (fluids.values("SG") > 0) | from_data_alone
    ranks = np.min([fluids.column(name).ranks for name in JOINT_CONSTANTS[:3]], axis=0)
    if not (where := has_basis & (ranks <= Rank.ESTIMATE)).any():
        return dataset
    anchors = anchors_of(dataset.points, where)
    fluids = with_estimates(
        without_estimates(fluids, where), JOINT_CONSTANTS[:3], where, anchors, from_data_alone
    )
    return replace(
        dataset, components=replace(fluids, columns=with_critical_volume(fluids.columns))
    )


def with_gravity_points(dataset: Dataset) -> Dataset:
    """Add the specific gravity as a point, for each estimated fluid that has no liquid volume."""
    fluids, points = dataset.components, dataset.points
    chosen = (fluids.column("Tc").ranks == Rank.ESTIMATE) & (fluids.values("SG") > 0)
    if chosen.any():
        chosen[points.component[np.isin(points.property, (_V, _V_LIQ))]] = False
    if not len(new := gravity_points(fluids, chosen)):
        return dataset
    names = fluids.names[new.component]
    new = replace(new, source=new.source + len(dataset.sources))
    text = f"Took the SG of {listed(names, most=4)} as a liquid's density at 60 °F."
    dataset = dataset.with_note(Note("derived-column", text, components=names))
    sources = (*dataset.sources, Source("SG"))
    return replace(dataset, points=Points.concatenate([points, new]), sources=sources)


def gravity_points(fluids: Components, chosen: Flags) -> Points:
    """Return the liquid volumes at 60 °F: at 1 atm, or saturated if the fluid would boil there."""
    v = fluids.values("molar_mass") / (fluids.values("SG") * STANDARD_WATER)
    # The gravities that are customary for methane and ethane are no liquid's.
    is_gas = (fluids.values("Tc") < 1.1 * STANDARD_T) | (fluids.values("Tb") < 200)
    rows = np.flatnonzero(chosen & (v > 0) & ~is_gas)
    boils = ((fluids.values("Tb") < STANDARD_T) | (fluids.values("Tc") < 440))[rows]
    kinds, phases = np.where(boils, _V_LIQ, _V), np.where(boils, STABLE, LIQUID)
    T, p = np.full(len(rows), STANDARD_T), np.where(boils, np.nan, ATMOSPHERE)
    return Points(rows, kinds, phases, T, p, v[rows], T * np.nan, 0 * rows, 0 * rows)


def boiling_points(fluids: Components) -> Points:
    """Return each normal boiling point as a vapor pressure."""
    rows = np.flatnonzero(fluids.values("Tb") > 0)
    zero, T = 0 * rows, fluids.values("Tb")[rows]
    return Points(
        rows, zero + _PSAT, zero, T, T * np.nan, np.full(len(T), ATMOSPHERE), T * np.nan, zero, zero
    )


def anchors_of(points: Points, where: Flags) -> Anchors:
    """Reduce the vapor pressures and liquid volumes of the fluids `where` to a few points each."""
    anchors = Anchors.none(len(where))
    points = points.take(where[points.component] & (points.value > 0) & (points.T > 0))
    points = points.take(np.lexsort((points.T, points.component)))
    is_dense = points.p * points.value < 0.2 * R * points.T
    is_liquid = (points.property == _V) & (
        (points.phase == LIQUID) | (points.phase == STABLE) & is_dense
    )
    is_liquid |= points.property == _V_LIQ
    ends = np.searchsorted(points.component, np.arange(len(where) + 1))
    for row in np.flatnonzero(np.diff(ends)):
        span = np.arange(ends[row], ends[row + 1])
        anchors.saturation_T[row] = points.T[span][np.isnan(points.p[span])].max(initial=1.0)
        if len(at := span[points.property[span] == _PSAT]):
            T, p, anchors.Tb[row], anchors.Tb_error[row] = _psat_curve(
                points.T[at], points.value[at]
            )
            anchors.psat_T[row, : len(T)], anchors.psat[row, : len(T)] = T, p
        if len(at := span[is_liquid[span]]):
            at = at[_typical(points.T[at], np.nan_to_num(points.p[at]), points.value[at])]
            anchors.volume_T[row, : len(at)] = points.T[at]
            anchors.volume_p[row, : len(at)] = points.p[at]
            anchors.volume[row, : len(at)] = points.value[at]
    return anchors


def _psat_curve(T: Floats, p: Floats) -> tuple[Floats, Floats, float, float]:
    """Return up to three points of the smoothed curve, its Tb, and the relative error of that."""
    if (p > _LOWEST_PSAT).sum() > 2:
        T, p = T[p > _LOWEST_PSAT], p[p > _LOWEST_PSAT]
    x, y = 1 / T, np.log(p / ATMOSPHERE)
    span = np.ptp(x) / x.mean()
    distinct = len(np.unique(T.round(1)))
    degree = min(
        int(span > 0.02) + int(span > 0.1 and distinct > 4) + int(span > 0.3 and distinct > 9), 3
    )
    terms = np.polynomial.polynomial.polyvander(x / x.mean() - 1, degree)
    weights = np.ones(len(T))
    for _ in range(20):  # least absolute deviations, by reweighting
        curve = terms @ np.linalg.lstsq(terms * weights[:, None], y * weights)[0]
        weights = np.maximum(abs(y - curve), 0.002) ** -0.5
    near = abs(y - curve) <= max(_STRAY, np.median(abs(y - curve)))
    x, curve = x[near], curve[near]
    at = np.unique(
        [0, np.argmin(abs(x - (x[0] + x[-1]) / 2)), len(x) - 1] if degree else [len(x) // 2]
    )
    nearest = np.argmin(abs(curve))
    gap = -curve[nearest]
    # The slope of ln p against -1/T: the curve's own, or else Trouton's, which grows in the cold.
    rises = degree and curve[-1] > curve[0]
    slope = (curve[-1] - curve[0]) / (x[0] - x[-1]) if rises else (11 + 1.3 * gap) / x[nearest]
    Tb = 1 / (x[nearest] - gap / (slope * (1 - 0.015 * max(gap, 0))))
    error = 0.001 + abs(gap) * (0.003 if rises else 0.01)
    return 1 / x[at], ATMOSPHERE * np.exp(curve[at]), Tb if Tb > 0 else np.nan, error


def _typical(T: Floats, p: Floats, v: Floats) -> list[int]:
    """Return a median point for each third of the range of T, among its lower pressures."""
    thirds = np.minimum((T - T.min()) / max(np.ptp(T), 30) * 3, 2).astype(int)
    found = []
    for third in np.unique(thirds):
        at = np.flatnonzero(thirds == third)
        at = at[p[at] <= max(np.quantile(p[at], 0.2), 2 * ATMOSPHERE)]
        found.append(int(at[np.argsort(v[at])[len(at) // 2]]))
    return found
