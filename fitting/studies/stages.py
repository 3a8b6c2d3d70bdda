"""Running a study's stages in order: for a run, and again for each fold and replicate."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Flags
from ..data.checks.windows import KEPT, set_aside
from ..errors import InputError, UnknownNameError, listed, unknown
from ..evaluation.applied_model import AppliedModel, apply_model
from ..evaluation.calculate import formulas_for
from ..formulas.expression import Expression
from ..generalization.correlate import CorrelationFit, generalize
from ..generalization.targets import TargetValues, values_of_target
from ..models.files import bundled, load_model
from ..models.graph import DERIVED
from ..models.model import Model
from ..notes import Note, option
from ..parallel import Workers
from ..quantities import CONSTANTS, equivalents
from ..regression.component_fits import ComponentFits
from ..regression.components import fit_components
from ..regression.helmholtz.formula_start import with_starts
from ..regression.helmholtz.projection import project
from ..regression.shared import SharedFit, fit_shared
from ..regression.warm_start import WarmStart
from ..result_folder import folder_reference
from .checks.doubtful_constants import DoubtfulComponents, doubtful_components
from .checks.fit_quality import with_rejections
from .sample import Sample
from .study import FitStage, GeneralizeStage, Study, references
from .term_selection import selection_fit


class InsufficientDataError(InputError):
    """The study is sound, but these components are too few for it, or lack what it needs."""


class NotConvergedError(InputError):
    """A shared fit did not reach a minimum."""


@dataclass(frozen=True)
class Outcome:
    """A model as a stage left it. `usable` are the components whose own fits, if any, succeeded."""

    applied: AppliedModel
    usable: Flags
    fits: ComponentFits | None = None
    shared: SharedFit | None = None
    correlations: tuple[CorrelationFit, ...] = ()
    doubtful: DoubtfulComponents | None = None
    rejections: tuple[Note, ...] = ()  # why fits that had converged were turned into failures

    def named(self, name: str) -> "Outcome":
        """Return the outcome with its model under another name."""
        model = self.applied.model.replace(name=name)
        return replace(self, applied=replace(self.applied, model=model))


@dataclass(frozen=True)
class Shortcuts:
    """What a repetition of a study may skip, or take over from the run that it repeats."""

    with_errors: bool = True
    screens: bool = True  # whether fits are checked for sense
    starts: Mapping[str, WarmStart] = field(default_factory=dict)  # of shared fits, by stage


def run_stages(
    study: Study,
    sample: Sample,
    workers: Workers,
    known: Mapping[str, Outcome] | None = None,
    shortcuts: Shortcuts | None = None,
) -> tuple[dict[str, Outcome], dict[str, InputError]]:
    """Run the stages in order. Return the outcomes, and the error of each stage that has none.

    A stage that fails takes along only those that build on it. With `known`, the outcomes that
    need not be worked out again, this is a repetition: a fold, a replicate or a variation. Nobody
    sees its stages, so a shared fit that does not converge is a failure, and no error is raised.
    """
    outcomes, is_repetition = dict(known or {}), known is not None
    errors: dict[str, InputError] = {}
    shortcuts = shortcuts or Shortcuts()
    if any(getattr(stage, "weighted", False) for stage in study.stages.values()):
        shortcuts = replace(shortcuts, with_errors=True)
    for name, stage in study.stages.items():
        if name in outcomes:
            continue
        if failed := [other for other in references(stage) if other in errors]:
            skipped = InputError(f"stage '{name}': it builds on '{failed[0]}'")
            errors[name] = errors[failed[0]] if is_repetition else skipped
            continue
        try:
            warm = shortcuts.starts.get(name)
            outcome = _run_stage(study, stage, sample, workers, outcomes, shortcuts, warm)
            if is_repetition and outcome.shared and not outcome.shared.converged:
                raise NotConvergedError("the shared fit did not converge")
            outcomes[name] = outcome.named(name)
        except (InputError, np.linalg.LinAlgError) as error:
            cause = error if isinstance(error, InputError) else InputError(str(error))
            is_named = is_repetition or len(study.stages) > 1
            place = f"stage '{name.partition('/')[0]}': " if is_named else ""
            errors[name] = type(cause)(place + cause.template)
            if not (is_repetition or isinstance(cause, InsufficientDataError)):
                raise errors[name] from None
    return outcomes, errors


def _run_stage(
    study: Study,
    stage: FitStage | GeneralizeStage,
    sample: Sample,
    workers: Workers,
    earlier: Mapping[str, Outcome],
    shortcuts: Shortcuts,
    warm: WarmStart | None,
) -> Outcome:
    if isinstance(stage, FitStage):
        start = resolve(study, stage.model, sample, earlier)
        if stage.select:
            name = stage.select.source
            source_model = resolve(study, name, sample, earlier).applied if name else None
            train, used = sample.train & start.usable, used_by(stage, sample)
            shared, left_out = selection_fit(
                stage, start.applied, source_model, sample, used, train
            )
            applied = shared.applied.with_model(shared.applied.model, keep=sample.train)
            return Outcome(applied, start.usable, shared=shared, doubtful=left_out)
        return _fit(stage, start, sample, workers, shortcuts, warm)
    source = resolve(study, stage.source, sample, earlier)
    base = resolve(study, stage.model, sample, earlier) if stage.model else None
    return _generalize(stage, source, base, sample)


def resolve(study: Study, name: str, sample: Sample, outcomes: Mapping[str, Outcome]) -> Outcome:
    """Return an earlier stage's outcome, or else the named model applied to the sample."""
    if name in outcomes:
        return outcomes[name]
    return Outcome(
        apply_model(named_model(study, name), sample.components), np.ones_like(sample.train)
    )


def named_model(study: Study, name: str) -> Model:
    """Return the study's own model of this name, or else load it."""
    if name in study.models:
        return study.models[name]
    try:
        return load_model(name)
    except UnknownNameError as error:
        if error.kind != "model" or folder_reference(name):
            raise
        others = [stage for stage in study.stages if stage != name]
        raise unknown("model", name, [*bundled("models"), *study.models, *others]) from None


def used_by(stage: FitStage, sample: Sample) -> Flags:
    """Return the sample's used points that also lie within the stage's windows."""
    if not (stage.tr or stage.pr):
        return sample.used
    inside: Flags = set_aside(sample.points, sample.components, stage.tr, stage.pr) == KEPT
    return sample.used & inside


def _fit(
    stage: FitStage,
    base: Outcome,
    sample: Sample,
    workers: Workers,
    shortcuts: Shortcuts,
    warm: WarmStart | None,
) -> Outcome:
    points, used, applied = sample.points, used_by(stage, sample), base.applied
    if stage.project:
        fits, rejections = with_rejections(project(applied, points, used, stage), points, used)
        return Outcome(fits.applied, base.usable & fits.succeeded, fits, rejections=rejections)
    applied = with_starts(applied, points, used, stage)
    shared = left_out = None
    if stage.shared:
        train = sample.train & base.usable
        correlations = [c for name, c in applied.model.correlations.items() if name in stage.shared]
        if correlations and stage.doubtful == "drop":
            needs = applied.model.graph.names.difference(stage.free)
            applied = applied.completed(*formulas_for(applied, points, used).values())
            present = np.bincount(points.component[used], minlength=len(train)) > 0
            terms = max(len(correlation.terms) for correlation in correlations)
            left_out = doubtful_components(applied, needs, train & present, terms)
            train = train & ~left_out.either
        learning = train[points.component]
        try:
            shared = fit_shared(
                applied, points, used & learning, stage, workers, shortcuts.with_errors, warm
            )
        except InputError as error:
            lacking = _lacking(applied, *formulas_for(applied, points, used).values())
            raise InputError(error.template + lacking) from None
        applied = shared.applied
        if not stage.free:
            model = applied.model.defining(stage.imposed)
            applied = applied.with_model(model, keep=sample.train)
            return Outcome(applied, base.usable, shared=shared, doubtful=left_out)
    fits = fit_components(applied, points, used, stage, workers, shortcuts.with_errors)
    converged = fits.succeeded
    fits, rejections = with_rejections(fits, points, used) if shortcuts.screens else (fits, ())
    usable = base.usable & fits.succeeded
    # The shared coefficients must not rest on a component whose own fit is rejected.
    if shared and (shared.members & converged & ~usable).any() and (shared.members & usable).any():
        return _fit(stage, replace(base, usable=usable), sample, workers, shortcuts, warm)
    return Outcome(fits.applied, usable, fits, shared, doubtful=left_out, rejections=rejections)


def _generalize(
    stage: GeneralizeStage, source: Outcome, base: Outcome | None, sample: Sample
) -> Outcome:
    if base is None:
        base = replace(
            source, applied=source.applied.with_model(source.applied.model.generalized())
        )
    # A held-out component's own fit must not help to predict it.
    applied = base.applied.with_model(base.applied.model, keep=sample.train)
    formulas = [applied.formula(text) for text in stage.inputs]
    if any("T" in formula.symbols or "d" in formula.symbols for formula in formulas):
        raise InputError("terms in Tr or d have no one value for a component; fit them as 'shared'")
    applied = applied.completed(*formulas)
    for name, absent in applied.missing(*formulas).items():
        if absent.all() and name not in CONSTANTS and name not in applied.values:
            raise unknown("descriptor", name, [*CONSTANTS, *DERIVED, *applied.values])
    train = sample.train & source.usable & base.usable
    targets = {target: target_values(source.applied, target) for target in stage.target}
    left_out = None
    if stage.doubtful == "drop":
        needs = {name for formula in formulas for name in formula.symbols} | set(stage.target)
        if not set(stage.target) <= set(CONSTANTS):  # a parameter is fitted with these
            needs |= {"Tc", "Pc"}
        known = [*(pair[0] for pair in targets.values()), *map(applied.evaluate, stage.inputs)]
        candidates = train & np.isfinite(known).all(axis=0)
        left_out = doubtful_components(applied, needs, candidates, stage.expected_terms)
        train = train & ~left_out.either
    try:
        fits = tuple(
            generalize(applied, name, values, train, stage) for name, values in targets.items()
        )
    except InputError as error:
        raise InsufficientDataError(error.template + _lacking(applied, *formulas)) from None
    model = applied.model.defining({fit.target: fit.correlation for fit in fits})
    result = applied.with_model(model)
    usable = base.usable | ~sample.train if model.fitted else np.ones_like(train)
    return Outcome(result, usable, correlations=fits, doubtful=left_out)


def target_values(source: AppliedModel, target: str) -> TargetValues:
    """Return each component's own value of a target, or say that there is none."""
    if (found := values_of_target(source, target)) is not None:
        return found
    forms = equivalents(target)
    is_known = target in CONSTANTS or not source.model.graph.names.isdisjoint(forms)
    raise (InsufficientDataError if is_known else InputError)(
        f"{target} was not fitted, and no column holds it; there are values of "
        f"{', '.join(source.fitted or source.values) or 'nothing'}. Fit it first, and "
        "generalize that result"
    )


def _lacking(applied: AppliedModel, *formulas: Expression) -> str:
    """A sentence to end an error with, if components lack constants that the formulas need."""
    missing = applied.completed(*formulas).missing(*formulas)
    constants = {name: absent for name, absent in missing.items() if name in CONSTANTS}
    if not constants:
        return ""
    names = applied.components.names[np.any(list(constants.values()), axis=0)]
    return f". Give {listed(constants)} for {listed(names, most=4)} with {option('components')}"
