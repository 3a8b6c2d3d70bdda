"""A study redone on an altered sample."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Integers
from ...components.groups import with_indicators
from ...data.dataset import DrawnPoints
from ...evaluation.applied_model import AppliedModel
from ...notes import Audience, worded
from ...parallel import Workers
from ...regression.warm_start import WarmStart
from ..sample import Sample
from ..stages import Outcome, Shortcuts, run_stages
from ..study import Study
from .baseline import Baseline, lineage
from .fixed_terms import selects_terms


@dataclass(frozen=True)
class Replicate:
    """Its sample starts with the baseline's components. `reason` says why stages are missing.

    `outcomes` have the baseline's terms; `applied` predicts, with the terms chosen afresh.
    """

    outcomes: Mapping[str, Outcome]
    reason: str = ""
    applied: AppliedModel | None = None


def shortcuts_from(outcomes: Mapping[str, Outcome]) -> Shortcuts:
    """Return the shortcuts for replicates of a run, whose shared fits start from its results.

    Its fits were screened, and those that failed give a replicate no start.
    """
    starts = {
        name: WarmStart({key: shared.applied.model.correlations[key] for key in shared.targets})
        for name, outcome in outcomes.items()
        if (shared := outcome.shared)
    }
    return Shortcuts(with_errors=False, screens=False, starts=starts)


def attempt(
    study: Study, sample: Sample, known: Mapping[str, Outcome], shortcuts: Shortcuts
) -> Replicate:
    """A stage that fails takes only the stages that build on it along."""
    outcomes, errors = run_stages(study, sample, Workers(1), known, shortcuts)
    reasons = (worded(error.template, Audience.REPORT) for error in errors.values())
    return Replicate(outcomes, "; ".join(dict.fromkeys(reasons)))


def replicate(
    baseline: Baseline,
    sample: Sample,
    known: Mapping[str, Outcome],
    shortcuts: Shortcuts | None = None,
) -> Replicate:
    shortcuts = shortcuts or shortcuts_from(baseline.outcomes)
    fixed = free = attempt(baseline.fixed_terms, sample, known, shortcuts)
    if baseline.name not in baseline.study.stages:
        return replace(fixed, applied=baseline.applied)
    needed = {name: baseline.study.stages[name] for name in lineage(baseline.study, baseline.name)}
    if any(map(selects_terms, needed.values())):
        fits = {name: fixed.outcomes[name] for name in fixed.outcomes.keys() - baseline.dependent}
        free = attempt(baseline.study.replace(stages=needed), sample, fits, shortcuts)
    if baseline.name not in free.outcomes:
        return replace(fixed, reason=fixed.reason or free.reason)
    # A generalization forgets the fitted values of the components that it did not train on.
    # They are put back, or their loss would pass for a change in the correlation.
    refitted, trained = free.outcomes[baseline.name].applied, sample.train[: baseline.size]
    fitted = {
        name: np.where(trained | ~np.isnan(values), values, baseline.applied.fitted[name])
        for name, stacked in refitted.fitted.items()
        for values in [stacked[: baseline.size]]
    }
    # Other groups than in the baseline may have terms of their own.
    components = baseline.applied.components
    components = with_indicators(components, refitted.model.graph.names - components.columns.keys())
    return replace(fixed, applied=AppliedModel(refitted.model, components, fitted))


def with_rows(
    sample: Sample,
    rows: Integers,
    positions: Integers,
    owners: Integers,
    draws: tuple[Integers, Integers] | None = None,
) -> Sample:
    """The components at `rows`, with the points at `positions` given to their `owners`.

    `draws` are the `times` and `copies` of points that stand for several.
    """
    points = replace(sample.points.take(positions), component=owners)
    if draws:
        points = DrawnPoints(**vars(points), times=draws[0], copies=draws[1])
    dataset = replace(sample.dataset, components=sample.components.take(rows), points=points)
    return Sample(dataset, sample.reasons[positions], sample.train[rows])
