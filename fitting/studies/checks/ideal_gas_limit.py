"""Whether a formula for αr vanishes with the density, as a residual energy must."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Flags
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import at_states
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ...notes import Note, Severity

# Two states of a very thin gas, too hot to associate.
_STATES = {"T": np.full(2, 1000.0), "v": np.array([1e3, 1e5])}
_LEAST = 1e-4


def ideal_gas_limit_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning if ln φ stays as the gas thins. The first component stands for all."""
    model = applied.model
    if not isinstance(model.form, ResidualHelmholtz) or not present.any():
        return
    formula, rows = model.graph.properties["isochoric_ln_phi"], np.full(2, present.argmax())
    thin, thinner = np.abs(at_states(applied, [formula], rows, _STATES)[0])
    if thinner > max(thin / 2, _LEAST):
        text = (
            f"In {model.name}, alpha_r does not vanish as the density goes to 0, so its results "
            "are wrong. Give only the residual part, without the ideal gas's terms."
        )
        yield Note("not-residual", text, Severity.WARNING)
