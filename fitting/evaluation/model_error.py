"""A model's own relative error τ, by property and state.

τ is what is left when a fluid's constants are exact and its parameters are at their best. The model
file tabulates it in Tr. A liquid's volume has τ² = τ(v_liq)² + k² p/Pc, with k the file's
`compression`. In a gas every error vanishes with the density, since the ideal gas is exact.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..components.corresponding_states import wilson_ln_pr
from ..formulas.program import evaluate
from ..models.files import load_model
from ..models.uncertainty import ModelUncertainty
from ..quantities import LIQUID, PHASE_PROPERTIES, STABLE
from .applied_model import AppliedModel

DEFAULT_MODEL = "pr"  # whose errors stand in for those that a model file does not give
_LEAST_GAS_SHARE = 0.02
_BULK_MODULUS = 100.0  # of a typical liquid, over Pc


class ReducedStates(NamedTuple):
    """States by corresponding states. At saturation, `Pr` is Wilson's estimate."""

    Tr: Floats
    Pr: Floats
    liquid: Flags

    @classmethod
    def of(
        cls, applied: AppliedModel, rows: Integers, state: Mapping[str, Floats]
    ) -> "ReducedStates":
        """Reduce T, and p and phase where they are given. `rows` holds each state's component."""
        Tr = state["T"] / critical_constant(applied, "T")[rows]
        if "p" not in state and "phase" not in state:
            return cls(Tr, 0 * Tr, Tr > 0)
        omega = np.nan_to_num(applied.evaluate("omega"), nan=0.3)[rows]
        saturation = np.exp(wilson_ln_pr(Tr, omega))
        Pr = state.get("p", np.nan) / critical_constant(applied, "p")[rows]
        Pr, phase = np.where(np.isnan(Pr), saturation, Pr), state.get("phase", STABLE)
        return cls(Tr, Pr, (Tr < 1) & np.where(phase == STABLE, Pr > saturation, phase == LIQUID))

    @property
    def density_share(self) -> Floats:
        """The part of a dense fluid's error that applies: 1 in a liquid, and p/(Pc Tr) in a gas."""
        return np.where(self.liquid, 1, np.clip(self.Pr / self.Tr, _LEAST_GAS_SHARE, 1))


def critical_constant(applied: AppliedModel, quantity: str) -> Floats:
    """Return the critical "T" or "p"; or the equation's own, where its parameters need none."""
    values, properties = applied.evaluate(f"{quantity.upper()}c"), applied.model.graph.properties
    if not (absent := np.isnan(values)).any() or f"critical_{quantity}" not in properties:
        return values
    own = properties[f"critical_{quantity}"]
    for lacking in applied.missing(own).values():
        absent &= ~lacking
    if not absent.any():
        return values
    return np.where(absent, evaluate(own, applied.inputs(own.symbols), len(values)), values)


def model_error(uncertainty: ModelUncertainty, name: str, states: ReducedStates) -> Floats:
    """Return τ of a measurable property at these states."""
    if name == "p":
        dlnp_dlnrho = np.where(states.liquid, 1 + _BULK_MODULUS / states.Pr, 1)
        return model_error(uncertainty, "v", states) * dlnp_dlnrho
    if name not in PHASE_PROPERTIES:
        return _tabulated(uncertainty, name, states.Tr)
    error = _tabulated(uncertainty, name, states.Tr) * states.density_share
    if name != "v":
        return error
    k = uncertainty.compression
    k = load_model(DEFAULT_MODEL).uncertainty.compression or 0.0 if k is None else k
    saturated = _tabulated(uncertainty, "v_liq", states.Tr)
    return np.where(states.liquid, np.sqrt(saturated**2 + k**2 * np.abs(states.Pr)), error)


def _tabulated(uncertainty: ModelUncertainty, name: str, Tr: Floats) -> Floats:
    if name not in uncertainty.error:
        uncertainty = load_model(DEFAULT_MODEL).uncertainty
    values = uncertainty.error[name]
    if len(values) == 1:
        return np.full(np.shape(Tr), values[0])
    nodes = uncertainty.Tr[: len(values)]
    # No data say what happens below the table, so the error is taken to go on growing.
    growth = np.maximum(nodes[0] / Tr, 1)
    error: Floats = np.interp(Tr, nodes, values) * (growth * growth * growth)
    return error
