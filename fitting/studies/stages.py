"""Running a study's stages in order. Validation and sensitivity repeat this on other rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats
from ..data.binding import REDUCED_FORMS, BoundModel, bind
from ..data.screening import KEPT, set_aside
from ..errors import InputError, unknown
from ..models.files import bundled, load_model
from ..models.graph import DERIVED
from ..models.model import Model
from ..models.quantities import CONSTANTS
from ..regression.components import ComponentFits, fit_components
from ..regression.generalize import CorrelationFit, generalize
from ..regression.projection import project
from ..regression.shared import SharedFit, fit_shared
from ..regression.workers import Workers
from .sample import Sample
from .study import FitStage, GeneralizeStage, Study


@dataclass(frozen=True)
class Outcome:
    """A model as a stage left it. `usable` are the components whose own fits, if any, succeeded."""

    bound: BoundModel
    usable: Flags
    fits: ComponentFits | None = None
    shared: SharedFit | None = None
    correlations: tuple[CorrelationFit, ...] = ()


def learn(
    study: Study, sample: Sample, workers: Workers, known: Mapping[str, Outcome] | None = None
) -> dict[str, Outcome]:
    """Every stage's outcome. What is `known`, stage or model, is not worked out again."""
    outcomes = dict(known or {})
    for name, stage in study.stages.items():
        if name in outcomes:
            continue
        try:
            if isinstance(stage, FitStage):
                outcome = _fit(
                    stage, resolve(study, stage.model, sample, outcomes), sample, workers
                )
            else:
                source = resolve(study, stage.source, sample, outcomes)
                base = stage.model and resolve(study, stage.model, sample, outcomes)
                outcome = _generalize(stage, source, base or None, sample)
        except InputError as error:
            several = len(study.stages) > 1
            raise InputError(f"stage '{name}': {error}" if several else str(error)) from None
        model = outcome.bound.model.replace(name=name)
        outcomes[name] = replace(outcome, bound=replace(outcome.bound, model=model))
    return {name: outcomes[name] for name in study.stages}


def resolve(study: Study, name: str, sample: Sample, outcomes: Mapping[str, Outcome]) -> Outcome:
    """An earlier stage, or a model applied to the sample's components."""
    if name in outcomes:
        return outcomes[name]
    return Outcome(bind(named_model(study, name), sample.components), np.ones_like(sample.train))


def named_model(study: Study, name: str) -> Model:
    if name in study.models:
        return study.models[name]
    try:
        return load_model(name)
    except InputError as error:
        if not str(error).startswith("unknown model"):
            raise
        others = [stage for stage in study.stages if stage != name]
        raise unknown("model", name, [*bundled("models"), *study.models, *others]) from None


def _fit(stage: FitStage, base: Outcome, sample: Sample, workers: Workers) -> Outcome:
    points, used, bound = sample.points, sample.used, base.bound
    if stage.tr or stage.pr:
        used = used & (set_aside(points, sample.components, stage.tr, stage.pr) == KEPT)
    if stage.project:
        fits = project(bound, points, used, stage)
        return Outcome(fits.bound, base.usable & fits.succeeded, fits)
    shared = None
    if stage.shared:
        learning = (sample.train & base.usable)[points.component]
        shared = fit_shared(bound, points, used & learning, stage, workers)
        bound = shared.bound
        if not stage.free:
            model = bound.model.defining({**stage.fixed, **stage.constraints})
            return Outcome(bound.with_model(model, keep=sample.train), base.usable, shared=shared)
    fits = fit_components(bound, points, used, stage, workers)
    return Outcome(fits.bound, base.usable & fits.succeeded, fits, shared)


def _generalize(
    stage: GeneralizeStage, source: Outcome, base: Outcome | None, sample: Sample
) -> Outcome:
    if base is None:
        base = replace(source, bound=source.bound.with_model(source.bound.model.generalized()))
    bound = base.bound
    formulas = [bound.formula(text) for text in stage.inputs]
    if any("T" in formula.symbols or "d" in formula.symbols for formula in formulas):
        raise InputError("terms in Tr or d have no one value for a component; fit them as 'shared'")
    bound = bound.completed(*formulas)
    for name, absent in bound.missing(*formulas).items():
        if absent.all() and name not in CONSTANTS and name not in bound.values:
            raise unknown("descriptor", name, [*CONSTANTS, *DERIVED, *bound.values])
    train = sample.train & source.usable & base.usable
    fits = tuple(
        generalize(bound, target, *target_values(source.bound, target), train, stage)
        for target in stage.target
    )
    model = bound.model.defining({fit.target: fit.correlation for fit in fits})
    # A held-out component's own fit must not help to predict it.
    result = bound.with_model(model, keep=sample.train)
    usable = base.usable | ~sample.train if model.fitted else np.ones_like(train)
    return Outcome(result, usable, correlations=fits)


def target_values(source: BoundModel, target: str) -> tuple[Floats, Floats]:
    """Each component's own value of a parameter or constant, and its standard error."""
    if target in REDUCED_FORMS and target not in source.values:
        own, factor = REDUCED_FORMS[target]
        source = source.completed(source.formula(factor))
        values, stderr = target_values(source, own)
        return values * source.evaluate(factor), stderr * source.evaluate(factor)
    if target in CONSTANTS:
        source = source.completed(source.formula(target))
    if target not in source.values:
        raise InputError(
            f"{target} was not fitted, and no column holds it; there are values of "
            f"{', '.join(source.fitted or source.values)}"
        )
    stderr = source.stderr.get(target, source.components.values(f"{target}_stderr"))
    return source.values[target], stderr
