"""Notes on fits by component: why one failed, what its data left open or contradict."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...arrays import Flags
from ...components.identity import explain_unknown
from ...errors import listed
from ...evaluation.applied_model import missing_names
from ...models.helmholtz.formula_form import ResidualHelmholtz
from ...notes import Note, Severity, option, setting
from ...regression.component_fits import ComponentFits
from ...regression.status import AT_BOUND, IMPLAUSIBLE, POOR_FIT, STATUSES
from ...regression.weighting import objective_of
from .effective_constants import effective_constant_notes

_FAR_FROM_UNCERTAINTIES = 5.0  # standard deviations, for a typical point
_FAR_FROM_PRIOR = 5.0  # standard deviations


_ADVICE = {
    "not-identifiable": "the weighted properties do not determine {names}{hint}; add data or "
    "weights, or vary less",
    "too-few-points": "fewer usable points than parameters; points.csv says what was set aside",
    "missing-constant": "give {lacking} with " + option("components"),
    "no-solution": "the model has no state at most points; check Tc and the starting values",
    "not-converged": "try other starting values, bounds, or fewer parameters",
}
_OF_A_CUBIC = " (c needs volumes, and alpha needs psat or h_vap)"
_OF_A_FORMULA = {
    "no-solution": ", and in a formula of your own the signs, the factor 1/(RT) and max_density",
    "not-converged": ", or leave out any points near the critical point with " + option("tr"),
}
_ESTIMATES = " To have them estimated, give there a smiles, or Tb with the molar mass or SG"
_FROM_PSAT = "; or add vapor pressures to the data"


def component_fit_notes(fits: ComponentFits) -> Iterator[Note]:
    """Yield the notes on one stage's fits by component."""
    yield from _status_notes(fits)
    if fits.prior is not None:
        yield from _posterior_notes(fits)
    else:
        yield from _held_notes(fits)
        if fits.settings.uncertainties:
            yield from _misfit_notes(fits)
    yield from effective_constant_notes(fits)


def _status_notes(fits: ComponentFits) -> Iterator[Note]:
    components, has_alpha = fits.applied.components, "alpha" in fits.applied.model.graph.properties
    for code in np.setdiff1d(fits.status[fits.status > AT_BOUND], (POOR_FIT, IMPLAUSIBLE)):
        chosen, status = fits.status == code, STATUSES[code]
        lacking = listed(name for name, absent in fits.missing.items() if (absent & chosen).any())
        advice = _ADVICE[status].replace("{names}", ", ".join(fits.names))
        advice = advice.replace("{hint}", _OF_A_CUBIC if has_alpha else "")
        if isinstance(fits.applied.model.form, ResidualHelmholtz):
            advice += _OF_A_FORMULA.get(status, "")
        text = f"Failed, {status}: {listed(components.names[chosen])}: "
        text += advice.replace("{lacking}", lacking) + "."
        if status == "missing-constant" and _lack_critical_point(fits, chosen):
            text += _ESTIMATES + (_FROM_PSAT if fits.settings.is_bayesian else "") + "."
        yield Note(status, text, Severity.FAILURE, components.names[chosen])
    if len(bounded := components.names[fits.status == AT_BOUND]):
        text = (
            f"At a bound: {listed(bounded, most=3)}. Widen it with "
            f"{setting('bounds.NAME', ('LOW', 'HIGH'))}, "
        ) + ("unless it is there to keep alpha consistent." if has_alpha else "or vary less.")
        yield Note("at-bound", text, components=bounded)
    unidentified = (missing_names(fits.missing, len(components)) != "") & (components.cas == "")
    for name in components.names[unidentified & np.isnan(components.values("Tc"))][:3]:
        yield Note("unknown-component", explain_unknown(name), components=[name])
    if fits.assumed_uncertainties:
        yield Note(
            "assumed-uncertainty",
            f"{fits.assumed_uncertainties} points have no uncertainty, and took the median of "
            "their component and property.",
        )


def _lack_critical_point(fits: ComponentFits, chosen: Flags) -> bool:
    return any((fits.missing[name] & chosen).any() for name in fits.missing.keys() & {"Tc", "Pc"})


def _held_notes(fits: ComponentFits) -> Iterator[Note]:
    free, components = fits.settings.free, defaultdict(list)
    held = fits.held_of(free)
    for row in np.flatnonzero(held.any(axis=1)):
        components[", ".join(np.array(free)[held[row]])].append(fits.applied.components.names[row])
    cause = "liquid volumes alone do not determine alpha or omega, nor the vapor a shift or Zc"
    if getattr(fits.applied.model.form, "guessed", set()) & set(free):
        cause = "they have no effect there, as association has none without sites"
    for parameters, names in components.items():
        text = (
            f"The data do not set {parameters} for {listed(names)}: {cause}. The model's value "
            "stays, and no correlation will use it."
        )
        yield Note("not-determined", text, Severity.WARNING, names)


def _misfit_notes(fits: ComponentFits) -> Iterator[Note]:
    limit = objective_of(fits.settings).losses(
        np.full((1, 1), _FAR_FROM_UNCERTAINTIES), np.ones((1, 1))
    )
    if len(names := fits.applied.components.names[fits.objective > limit[0, 0] * fits.count]):
        text = (
            f"The deviations far exceed the stated uncertainties for {listed(names)}. The equation "
            "cannot follow the most precise points, and they drag the fit away from the rest. "
            f"{option('objective', 'bayes')} allows for the model's own error."
        )
        yield Note("beyond-uncertainties", text, Severity.WARNING, names)


def _posterior_notes(fits: ComponentFits) -> Iterator[Note]:
    names, statistics = fits.applied.components.names, fits.applied.statistics
    if len(affected := names[fits.succeeded & (fits.count == 0)]):
        text = f"No usable points for {listed(affected)}: the values are those of the prior."
        yield Note("prior-only", text, Severity.WARNING, affected)
    far = {
        name: np.abs(values - statistics["prior", name])
        > _FAR_FROM_PRIOR * statistics["prior_sd", name]
        for name, values in fits.applied.fitted.items()
        if name in fits.settings.free and ("prior", name) in statistics
    }
    if len(affected := names[np.any(list(far.values()), axis=0)]):
        text = (
            f"The data move {listed(name for name, rows in far.items() if rows.any())} far from "
            f"what was known of {listed(affected)}. Either the model does not suit them, or "
            "their identity, units or constants are wrong."
        )
        yield Note("far-from-prior", text, Severity.WARNING, affected)
