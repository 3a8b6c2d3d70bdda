"""Values for a reader to test a transcription on."""

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...data.binding import BoundModel
from ...models.cubic.form import Cubic
from ...models.properties import v
from ...models.quantities import R
from ..recipe import recipe
from .display import Display
from .probing import critical_point, named_on_grid, on_grid, saturation_formulas

_CHECK_TR = np.array([0.6, 0.75, 0.9])


def check_values(bound: BoundModel, display: Display) -> pd.DataFrame:
    """Three states, of different components where there are several."""
    rows = np.linspace(0, len(bound.components) - 1, len(_CHECK_TR)).round().astype(np.intp)
    return worked(bound.take(rows), _CHECK_TR, display)


def worked(bound: BoundModel, Tr: Floats | float, display: Display) -> pd.DataFrame:
    """For each component, in SI: its values, a round T, each step and the saturated properties."""
    plan = recipe(bound.model)
    T = display.rounded("T", Tr * critical_point(bound)[0], 3)
    state = {"T": T[:, None]}
    if uses_distance(bound):
        state["d"] = _distance(bound, state["T"])
    names = [step.name for step in plan.steps if step.name not in plan.inputs]
    names += saturation_formulas(bound.model)
    values = named_on_grid(bound, names, **state)[:, :, 0]
    return pd.DataFrame(
        {"component": bound.components.names}
        | {name: bound.values[name] for name in plan.inputs if name in bound.values}
        | {name: column[:, 0] for name, column in state.items()}
        | dict(zip(names, values, strict=True))
    ).dropna(axis="columns", how="all")


def uses_distance(bound: BoundModel) -> bool:
    form = bound.model.form
    return (
        isinstance(form, Cubic) and "d" in bound.formula(form.part("translation").formula).symbols
    )


def _distance(bound: BoundModel, T: Floats) -> Floats:
    """d of the saturated liquid."""
    graph = bound.model.replace(form=bound.model.form.replace(translation="none")).graph
    d = -(v**2) * graph.properties["p"].derivative("v") / (R * graph.lookup("Tc"))
    values: Floats = on_grid(bound, [d.substitute({"v": graph.properties["v_liq"]})], T=T)[0]
    return values
