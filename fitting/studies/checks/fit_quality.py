"""Whether a stage's fits make physical sense, and lie near their data.

The distance from the data is the median of |ln(calculated/measured)|, which a few gross outliers
do not move. Only the properties that have weight and depend on a fitted parameter count.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Flags, Floats, Texts
from ...data.dataset import Points
from ...errors import listed
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import calculate, measured
from ...evaluation.physical import DESCRIPTIONS, Defect, is_impossible, saturation_defects
from ...medians import lower_medians
from ...models.model import Model
from ...notes import Note, Severity, option, setting
from ...quantities import PROPERTIES, equivalents
from ...regression.component_fits import ComponentFits
from ...regression.settings import FitSettings
from ...regression.status import IMPLAUSIBLE, POOR_FIT, STATUSES
from ...regression.weighting import objective_of, property_weights

# A fit is poor if its median point is off by the first factor, or that of a property by the second.
_FACTOR, _PROPERTY_FACTOR = 1.5, 3.0
_FEWEST_POINTS = 3  # of a property, for its median to count
_CHECKED_TR = 0.7
_SUMS_OF_RELATIVE_DEVIATIONS = ("least-squares", "absolute", "huber")
_ROBUST = ("huber", "absolute", "bayes")


def dependent_properties(model: Model, names: Iterable[str]) -> list[str]:
    """Return the properties that depend on any of these parameters, in any of its forms."""
    groups, formulas = model.form.groups(), model.graph.properties
    forms = {
        f for name in names for member in groups.get(name, (name,)) for f in equivalents(member)
    }
    return [
        name
        for name in PROPERTIES
        # A correlation's coefficients are named TARGET__0 and so on.
        if name in formulas and any(s.partition("__")[0] in forms for s in formulas[name].symbols)
    ]


def fitted_properties(model: Model, settings: FitSettings) -> list[str]:
    """Return the properties that had weight in the fit that gave this model, and that it moved."""
    weights = property_weights(settings, model)
    dependent = dependent_properties(model, (*settings.free, *settings.shared))
    return [name for name in dependent if name in weights]


def with_rejections(
    fits: ComponentFits, points: Points, used: Flags
) -> tuple[ComponentFits, tuple[Note, ...]]:
    """Turn the fits that are implausible or poor into failures, with notes on the likely cause."""
    settings = fits.settings
    doubtful = fits.succeeded & ~(fits.objective < _least_poor_objective(fits, settings))
    found = list(_failures(fits.applied, points, used, settings, fits.succeeded, doubtful))
    if not found:
        return fits, ()
    status, notes = fits.status.copy(), []
    for code, rows, cause in found:
        status[rows], names = code, fits.applied.components.names[rows]
        text = f"Failed, {STATUSES[code]}: {listed(names)}: {cause}."
        notes.append(Note(STATUSES[code], text, Severity.FAILURE, names))
    failed, applied, free = status != fits.status, fits.applied, set(settings.free)

    def blank(values: Floats, is_free: bool) -> Floats:
        return np.where(failed, np.nan, values) if is_free else values

    applied = replace(
        applied,
        fitted={name: blank(x, name in free) for name, x in applied.fitted.items()},
        stderr={name: blank(x, name in free) for name, x in applied.stderr.items()},
        statistics={k: blank(x, not free.isdisjoint(k[1:])) for k, x in applied.statistics.items()},
    )
    result = replace(
        fits,
        applied=applied,
        status=status,
        values=np.where(failed[:, None], np.nan, fits.values),
        covariance=np.where(failed[:, None, None], np.nan, fits.covariance),
    )
    return result, (*notes,)


def shared_fit_notes(
    applied: AppliedModel, points: Points, used: Flags, settings: FitSettings, members: Flags
) -> Iterator[Note]:
    """Yield a warning for the members of a shared fit that have no status of their own to fail."""
    for code, rows, cause in _failures(applied, points, used, settings, members, members):
        names = applied.components.names[rows]
        text = f"The shared fit includes {listed(names)}, where {cause}."
        yield Note(STATUSES[code], text, Severity.WARNING, names)


def _failures(
    applied: AppliedModel,
    points: Points,
    used: Flags,
    settings: FitSettings,
    fitted: Flags,
    doubtful: Flags,
) -> Iterator[tuple[int, Flags, str]]:
    """Yield a status, its components and its cause. Only the `doubtful` are held to their data."""
    defect = saturation_defects(applied, np.full((len(fitted), 1), _CHECKED_TR))[:, 0]
    # An equation for the supercritical fluid alone need have no saturation.
    impossible = fitted & is_impossible(defect)
    if doubtful.any():
        counted = np.isin(PROPERTIES, fitted_properties(applied.model, settings))
        own = np.flatnonzero(used & doubtful.take(points.component))
        factor, worst = _distances(applied, points.take(own[counted[points.property[own]]]))
        if (poor := worst != "").any():
            cause = (
                f"the median {listed(dict.fromkeys(worst[poor]))} is off by a factor of "
                f"{'up to ' * int(poor.sum() > 1)}{factor[poor].max():.3g}. {_advice(settings)}"
            )
            yield POOR_FIT, poor, cause
            impossible &= ~poor
    for code in np.unique(defect[impossible]):
        cause = (
            f"the fit gives {DESCRIPTIONS[Defect(code)][0]} at Tr = {_CHECKED_TR}. Check the "
            "units and the phase of the data, and the constants, or vary less"
        )
        yield IMPLAUSIBLE, impossible & (defect == code), cause


def _advice(settings: FitSettings) -> str:
    """Say what to do about a poor fit. Outliers are no cause under a robust objective."""
    text = "Check the data's units, the fluid's identity and constants, and that the model suits it"
    if settings.objective in _ROBUST:
        return text
    remedies = f"{option('objective', 'huber')} or {setting('outliers', 'drop')}"
    return f"{text}; against gross outliers, use {remedies}"


def _least_poor_objective(fits: ComponentFits, settings: FitSettings) -> Floats:
    """Return a lower bound on the objective of a poor fit, which spares the others a closer look.

    Either half of all points are off by one factor, or half of a property's by the other.
    """
    if fits.least_weight is not None:
        sizes = np.log([_FACTOR, _PROPERTY_FACTOR])
        overall, by_property = np.minimum(sizes, sizes**2)[:, None] * fits.least_weight
    elif settings.objective in _SUMS_OF_RELATIVE_DEVIATIONS:
        objective = objective_of(settings)
        least = min(property_weights(settings, fits.applied.model).values())
        weight = least / np.maximum(fits.count if settings.balance else np.ones(len(fits.count)), 1)
        overall, by_property = (
            objective.losses(objective.factor(weight, weight) * (1 - 1 / factor), weight)
            for factor in (_FACTOR, _PROPERTY_FACTOR)
        )
    else:
        return np.zeros(len(fits.count))
    # The count may include points that do not depend on what was fitted.
    moved = len(fitted_properties(fits.applied.model, settings))
    is_whole = moved == len(property_weights(settings, fits.applied.model))
    half = np.maximum(fits.count if is_whole else fits.fewest, 2) / 2
    half_of_one = (np.maximum(fits.fewest, _FEWEST_POINTS) + 1) // 2
    return np.asarray(np.minimum(half * overall, half_of_one * by_property))


def _distances(applied: AppliedModel, points: Points) -> tuple[Floats, Texts]:
    """Return by component the factor and name of its worst property, if the fit is poor."""
    size = len(applied.components)
    ratio = calculate(applied, points, np.ones(len(points), bool)) / measured(points)
    with np.errstate(all="ignore"):
        factors = np.where(ratio <= 0, np.inf, np.maximum(ratio, 1 / ratio))
    # Medians need sorting, and can be large only where some point is far off.
    is_suspect = np.bincount(points.component[factors > _FACTOR], minlength=size) > 0
    kept = np.flatnonzero(is_suspect[points.component] & ~np.isnan(ratio))
    points, factors = points.take(kept), factors[kept]
    cells = points.component.astype(np.intp) * len(PROPERTIES) + points.property
    medians, counts = (
        array.reshape(size, -1) for array in lower_medians(factors, cells, size * len(PROPERTIES))
    )
    is_poor = lower_medians(factors, points.component, size)[0] > _FACTOR
    is_poor |= ((medians > _PROPERTY_FACTOR) & (counts >= _FEWEST_POINTS)).any(axis=1)
    worst = np.array(PROPERTIES, object)[medians.argmax(axis=1)]
    return medians.max(axis=1), np.where(is_poor, worst, "")
