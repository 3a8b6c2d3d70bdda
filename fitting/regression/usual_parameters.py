"""What a Bayesian fit varies beyond the names that it is given."""

from dataclasses import replace

from ..components.constants import with_zc_from_omega
from ..components.table import Rank
from ..errors import InputError
from ..evaluation.applied_model import AppliedModel
from ..evaluation.uncertainty import distinct_inputs
from ..notes import option
from ..quantities import CONSTANTS, equivalents
from .default_priors import is_per_component
from .settings import FitSettings


def with_usual_parameters(applied: AppliedModel, settings: FitSettings) -> FitSettings:
    """Return the settings with `vary` completed.

    If it is empty, it gets the model's usual parameters, without any constant that is exact for
    every component, and whatever the user gives a prior. In any case it gets the constants whose
    uncertainty the user's table gives.
    """
    applied = applied.with_model(applied.model.defining(settings.imposed))
    model, components = applied.model, applied.components
    taken = {*settings.fixed, *settings.constraints, *settings.shared, *model.parameters}
    constants = [name for name in CONSTANTS if name in model.graph.names and name not in taken]
    # A table states the molar mass's tiny uncertainty too, but no fit could improve on it.
    columns = {name: components.column(name) for name in constants if name != "molar_mass"}
    added = [
        n for n, c in columns.items() if ((c.ranks == Rank.USER) & (c.uncertainties > 0)).any()
    ]
    if not settings.vary and not settings.shared:
        usual = _usual(applied, settings)
        applied = applied.completed(*map(applied.formula, usual))
        doubtful = {n for n in constants if (applied.components.uncertainties(n) > 0).any()}
        added += [name for name in usual if name not in CONSTANTS or name in doubtful]
        # A prior on c stands for the usual c_reduced, and the like.
        given = [n for n in settings.prior if n in constants or n not in {*CONSTANTS, *taken}]
        given = [n for n in given if not model.graph.names.isdisjoint(equivalents(n))]
        for name in given:
            added = [name if other in equivalents(name) else other for other in added] + [name]
        if not added:
            raise InputError(
                f"model {model.name} has no usual parameters, and its constants are given as "
                f"exact; name what to fit, as in {option('vary', 'omega')}"
            )
    elif not settings.vary:
        return settings
    return settings.replace(vary=tuple(dict.fromkeys([*settings.vary, *added])))


def with_volume_prior(applied: AppliedModel) -> AppliedModel:
    """Estimate a critical volume that the model needs and nothing gives, for the data to refine."""
    volume = applied.model.graph.properties["v_liq"]
    applied = applied.completed(volume)
    missing = applied.missing(volume)
    if not (lacking := [missing[name] for name in equivalents("Zc") if name in missing]):
        return applied
    return replace(applied, components=with_zc_from_omega(applied.components, lacking[0]))


def _usual(applied: AppliedModel, settings: FitSettings) -> list[str]:
    """Return the file's usual parameters; or else the constants, and whatever has a default."""
    model = applied.model
    defaults = distinct_inputs([*model.defaults, *model.form.defaults(), *model.fitted])
    is_open = not set(defaults) & set(model.form.default_widths())
    fallback = ["Tc", "Pc", "omega", "Zc", "rhoc", *(defaults if is_open else ())]
    names = [*(model.uncertainty.vary or fallback)]
    if model.uncertainty.rough.sd:
        condition = model.form.estimates_condition()
        if (applied.completed(applied.formula(condition)).evaluate(condition) > 0).any():
            names += [name for name in model.uncertainty.rough.sd if name not in names]
    return [
        name
        for name in names
        if not model.graph.names.isdisjoint({name} if name in CONSTANTS else equivalents(name))
        and {*settings.fixed, *settings.constraints}.isdisjoint(equivalents(name))
        and not (name in CONSTANTS and name in model.parameters)
        and is_per_component(applied.formula(name))
    ]
