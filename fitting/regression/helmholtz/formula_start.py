"""Where the fit of a Helmholtz formula starts, if the model's defaults alone do not tell.

The defaults are formulas in Tc, Pc and ω. For a fluid that has none of these, such as an ionic
liquid, they are estimated from its data, by corresponding states.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Flags
from ...components.constants import column
from ...components.corresponding_states import FROM_DATA
from ...components.estimates.missing import population_posterior
from ...components.table import Rank
from ...data.dataset import Points
from ...data.estimates import anchors_of
from ...errors import InputError
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import at_states
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ...quantities import CONSTANTS, PARAMETER_UNITS
from ..settings import FitSettings
from ..variables import Variables

_NAMES = ("Tc", "Pc", "omega")
_BOUNDS_SLACK = 100


def with_starts(
    applied: AppliedModel, points: Points, used: Flags, settings: FitSettings
) -> AppliedModel:
    """Return the model with its form's starts, and with the constants that they lack estimated."""
    model = applied.model
    if not isinstance(model.form, ResidualHelmholtz):
        return applied
    _check_units(model.form, settings)
    for name in (
        n for n in settings.vary if n in model.form.aliases and n not in model.graph.names
    ):
        raise InputError(f"in model {model.name}, {name} is called {model.form.aliases[name]}")
    usual = model.uncertainty.vary or model.defaults if settings.is_bayesian else ()
    names = [name for name in settings.vary or usual if name not in CONSTANTS]
    starts = {name: text for name, text in model.form.start.items() if name in names}
    applied = replace(applied, model=model.replace(defaults=model.defaults | starts))
    names = [name for name in names if name in model.graph.names]
    if not names:
        return applied

    # Beyond the start, only Tc may be an estimate: as a unit of T, the parameters make up for it.
    fixed = applied.model.defining(settings.imposed)
    psat = fixed.by_component(names).graph.properties["psat"]
    texts = [str(settings.start.get(name, name)) for name in names]
    formulas = [psat, *map(applied.formula, [*texts, *(_NAMES if settings.is_bayesian else ())])]
    applied = applied.completed(*formulas)
    lacking, needed = applied.missing(*formulas), applied.missing(psat)
    wanted = np.zeros(len(applied.components), bool)
    for name in _NAMES:
        wanted |= lacking.get(name, np.False_)
    wanted &= ~(needed.get("Pc", np.False_) | needed.get("omega", np.False_))
    return _with_constants_from(points.take(used), applied, wanted) if wanted.any() else applied


def _check_units(form: ResidualHelmholtz, settings: FitSettings) -> None:
    """Refuse a fixed value, or bounds, wholly outside the form's range, as σ in ångströms is."""
    given = [("fixed", name, (x, x)) for name, x in settings.fixed.items() if x]
    for key, name, (least, most) in [*given, *(("bounds", *p) for p in settings.bounds.items())]:
        low, high = form.bounds.get(name, (least, most))
        # Bounds may reach beyond the form's, but not by a unit's factor.
        slack = _BOUNDS_SLACK if key == "bounds" and low > 0 else 1
        if least > high * slack or most < low / slack:
            unit = f" {PARAMETER_UNITS.get(name, '')}".rstrip()
            raise InputError(
                f"'{key}' puts {name} outside the {low:g} to {high:g}{unit} that the model "
                "allows; give it in SI"
            )


def _with_constants_from(points: Points, applied: AppliedModel, wanted: Flags) -> AppliedModel:
    """Estimate the Tc, Pc and ω that are lacking, where wanted and the points tell."""
    components, anchors = applied.components, anchors_of(points, wanted)
    if not len(
        rows := np.flatnonzero(np.isfinite([anchors.psat, anchors.volume]).any(axis=(0, 2)))
    ):
        return applied
    with np.errstate(all="ignore"):
        mean, covariance = population_posterior(components.take(rows), anchors.take(rows))
    columns = dict(components.columns)
    for position, name in enumerate(_NAMES):
        values, sd = np.full((2, len(components)), np.nan)
        values[rows], sd[rows] = mean[:, position], np.sqrt(covariance[:, position, position])
        if name != "omega":  # a logarithm
            values, sd = np.exp(values), np.exp(values) * sd
        columns[name] = components.column(name).over(column(values, Rank.CHEMICALS, FROM_DATA, sd))
    return replace(applied, components=replace(components, columns=columns))


def without_effect(applied: AppliedModel, variables: Variables) -> Flags:
    """Flag (component, variable) what drops out of αr, as association does where it has no sites.

    The slope is taken away from the start, where it could vanish by chance. But a 0 for what
    has a start of its own switches a term off, and stays.
    """
    form, names, size = applied.model.form, variables.names, len(applied.components)
    if not isinstance(form, ResidualHelmholtz) or form.guessed.isdisjoint(names):
        return np.zeros((size, len(names)), bool, order="F")
    moved = {name: 1.01 * applied.values[name] for name in names}
    moved |= {n: np.where(x == 0, 0.1, x) for n, x in moved.items() if n not in form.start}
    pressure = applied.model.graph.properties["p"]
    state = {"T": np.full(size, 321.0), "v": np.full(size, 0.1), **moved}
    slopes = at_states(applied, list(map(pressure.derivative, names)), np.arange(size), state)
    return np.asarray(slopes.T == 0)
