"""Which points a fit sets aside, and why.

A window of Pr needs a pressure for each saturation point. That is Wilson's estimate,

    ln Pr = (7/3) ln 10 (1 + ω)(1 - 1/Tr),

plus its residual at the component's psat points, interpolated in Tr.

A liquid counts as saturated if κ |p - psat| is below 0.1 %. κ is `liquid_compressibility`.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...components.corresponding_states import liquid_compressibility, wilson_ln_pr
from ...components.table import Components
from ...quantities import LIQUID, PHASE_PROPERTIES, PROPERTIES, STABLE, VAPOR, R
from ..dataset import Points

REASONS = (
    "",
    "saturation above the critical temperature",
    "zero at the critical point",
    "not positive",
    "neither a pressure nor a phase is given",
    "outside the Tr window",
    "outside the Pr window",
    "gross outlier",
)
KEPT, _ABOVE_TC, _ZERO, _NOT_POSITIVE, _NO_STATE, OUTSIDE_TR, OUTSIDE_PR, OUTLIER = range(8)

Window = tuple[float, float] | None
# One window for all points, or one for each of some properties.
TrWindow = Window | Mapping[str, tuple[float, float]]
# A window includes its ends, though T was rounded on its way through a file.
_TOLERANCE = 1e-6
_NEGLIGIBLE_COMPRESSION = 1e-3
_AMBIENT_PRESSURE = 1.1e5  # Pa; it compresses no liquid by more, except a quantum fluid
QUANTUM_TC = 60.0  # K; fluids with a lower Tc follow no corresponding states
_BATCH = 65_536  # points at a time, so that no large array is made
_OF_A_PHASE = np.isin(PROPERTIES, PHASE_PROPERTIES)


def set_aside(points: Points, components: Components, tr: TrWindow, pr: Window) -> Integers:
    """Return each point's position in REASONS, which is KEPT for those that are used."""
    reasons, Tc = np.zeros(len(points), np.int8), components.values("Tc")
    if tr is not None or pr is not None:
        _mark_windows(reasons, points, components, tr, pr)
    # Few points have any other reason, so they are found first.
    rows = np.flatnonzero(_may_be_unusable(points, Tc))
    few = points.take(rows)
    saturated, Tr = np.isnan(few.p), few.T / Tc[few.component]
    reasons[rows[saturated & _OF_A_PHASE[few.property] & (few.phase == STABLE)]] = _NO_STATE
    reasons[rows[saturated & (Tr > 1)]] = _ABOVE_TC
    reasons[rows[~((few.value > 0) & (few.T > 0)) | (few.p <= 0)]] = _NOT_POSITIVE
    reasons[rows[(few.value == 0) & (np.abs(Tr - 1) < 0.01)]] = _ZERO
    return reasons


def _mark_windows(
    reasons: Integers, points: Points, components: Components, tr: TrWindow, pr: Window
) -> None:
    Tr = points.T / components.values("Tc").take(points.component)
    if pr is not None:
        reasons[_outside(_reduced_pressure(points, components, Tr), pr)] = OUTSIDE_PR
    if isinstance(tr, Mapping):
        for name, window in tr.items():
            reasons[_outside(Tr, window) & (points.property == PROPERTIES.index(name))] = OUTSIDE_TR
    elif tr is not None:
        reasons[_outside(Tr, tr)] = OUTSIDE_TR


def _may_be_unusable(points: Points, Tc: Floats) -> Flags:
    """Flag the points that are not positive, or have no pressure and may need one."""
    flags = points.property >= int(_OF_A_PHASE.argmax())
    for first in range(0, len(points), _BATCH):
        part = slice(first, first + _BATCH)
        T, p, own = points.T[part], points.p[part], flags[part]
        own |= Tc.take(points.component[part]) < T
        own &= ~(p > 0)
        own |= ~((T > 0) & (points.value[part] > 0)) | (p <= 0)
    return flags


def with_evident_phases(points: Points, components: Components) -> Points:
    """Label a subcritical volume with no phase as liquid or vapor, if it is far from vc.

    Near saturation a model's stable phase may be the other one, a hundred percent away.
    """
    unlabelled = (points.property == PROPERTIES.index("v")) & (points.phase == STABLE)
    if not unlabelled.any():
        return points
    Tc, Pc = (components.values(name)[points.component] for name in ("Tc", "Pc"))
    unlabelled &= (Tc > points.T) & (points.p < Pc)
    reduced = points.value * Pc / (R * Tc)  # Zc at the critical point
    phase = points.phase.copy()
    phase[unlabelled & (reduced < 0.2)], phase[unlabelled & (reduced > 0.5)] = LIQUID, VAPOR
    return replace(points, phase=phase)


def nearly_saturated_liquid(points: Points, components: Components) -> Flags:
    """Flag the single-phase volumes of a liquid that is too near saturation to be compressed."""
    liquid: Flags = (points.property == PROPERTIES.index("v")) & (points.phase == LIQUID)
    if not liquid.any():
        return liquid
    Tc, Pc = (components.values(name)[points.component] for name in ("Tc", "Pc"))
    Tr = points.T / Tc
    with np.errstate(all="ignore"):
        excess = abs(points.p / Pc - _saturation_pressure(points, components, Tr))
        negligible = liquid_compressibility(Tr) * excess < _NEGLIGIBLE_COMPRESSION
    ambient = (points.p < _AMBIENT_PRESSURE) & ~(Tc < QUANTUM_TC) & ~(Tr > 0.8)
    return np.asarray(liquid & (negligible | ambient))


def as_saturated_liquid(points: Points, chosen: Flags) -> Points:
    """Turn the chosen single-phase volumes into points of v_liq."""
    kinds, phases, p = points.property.copy(), points.phase.copy(), points.p.copy()
    kinds[chosen], phases[chosen], p[chosen] = PROPERTIES.index("v_liq"), STABLE, np.nan
    return replace(points, property=kinds, phase=phases, p=p)


def _outside(values: Floats, window: tuple[float, float]) -> Flags:
    return (values < window[0] * (1 - _TOLERANCE)) | (values > window[1] * (1 + _TOLERANCE))


def _reduced_pressure(points: Points, components: Components, Tr: Floats) -> Floats:
    """Each point's p/Pc, which at saturation is estimated."""
    given = points.p / components.values("Pc")[points.component]
    return np.where(np.isnan(points.p), _saturation_pressure(points, components, Tr), given)


def _saturation_pressure(points: Points, components: Components, Tr: Floats) -> Floats:
    """An estimate of psat/Pc at each point's temperature."""
    row = points.component
    Pc, omega = components.values("Pc")[row], np.nan_to_num(components.values("omega"))[row]
    with np.errstate(all="ignore"):
        ln_Pr = wilson_ln_pr(Tr, omega)
        correction = np.log(points.value / Pc) - ln_Pr
        known = (points.property == PROPERTIES.index("psat")) & np.isfinite(correction) & (Tr <= 1)
        if known.any():
            # One axis for all components, each in a separate interval.
            axis = 2.0 * row + Tr
            first, last = np.full(len(components), np.inf), np.full(len(components), -np.inf)
            np.minimum.at(first, row[known], axis[known])
            np.maximum.at(last, row[known], axis[known])
            order = np.argsort(axis[known])
            inside = np.clip(axis, first[row], last[row])
            shift = np.interp(inside, axis[known][order], correction[known][order])
            ln_Pr += np.where(np.isfinite(first[row]), shift, 0)
        return np.asarray(np.exp(ln_Pr))
