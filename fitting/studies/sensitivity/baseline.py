"""The run that every variation is compared with, made ready to be repeated many times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers, any_of
from ...components.constants import column, complete
from ...components.table import Rank
from ...data.dataset import Points
from ...errors import unknown
from ...evaluation.applied_model import AppliedModel
from ...evaluation.calculate import by_formula, calculate, formulas_for, measured
from ...quantities import PHASES, PROPERTIES
from ...regression.component_fits import ComponentFits
from ...regression.weighting import property_weights
from ..estimates import coefficient_table, parameter_table, targets
from ..run import Run
from ..sample import Sample
from ..sensitivity_settings import Sensitivity
from ..stages import Outcome, resolve
from ..study import FitStage, Study, references
from .findings import SMOOTHED
from .fixed_terms import fixed_terms, selects_terms

_PROBES = 5  # for each component and property


@dataclass(frozen=True)
class Baseline:
    """`study` starts each fit from the baseline's, and `sample` has only the points in use.

    Predictions are those of the model `name`, at `probes`: a few of each component's own states.
    """

    study: Study
    sample: Sample
    outcomes: dict[str, Outcome]
    name: str
    applied: AppliedModel
    probes: Points
    predictions: Floats

    @classmethod
    def of(cls, run: Run) -> "Baseline":
        name, sample = _followed(run.study), _in_use(run)
        outcome = resolve(run.study, name, sample, run.outcomes)
        points, usable = sample.points, outcome.usable[sample.points.component]
        applied = outcome.applied.completed(*formulas_for(outcome.applied, points, usable).values())
        calculated = calculate(applied, points, usable)
        chosen = _evenly_in_T(points, calculated)
        study, sample = warm_started(run.study, sample, run.outcomes)
        probes = points.take(chosen)
        return cls(study, sample, run.outcomes, name, applied, probes, calculated[chosen])

    @property
    def settings(self) -> Sensitivity:
        return self.study.sensitivity

    @property
    def size(self) -> int:
        return len(self.sample.components)

    @cached_property
    def dependent(self) -> tuple[str, ...]:
        """The stages that learn across components."""
        return tuple(name for name in self.study.stages if name not in self.study.independent)

    @cached_property
    def fits(self) -> dict[str, ComponentFits]:
        return {name: outcome.fits for name, outcome in self.outcomes.items() if outcome.fits}

    @cached_property
    def weights(self) -> dict[str, dict[str, float]]:
        """Each fit's weights by property, defaults included."""
        return {
            name: property_weights(stage, self.outcomes[name].applied.model)
            for name, stage in self.study.stages.items()
            if isinstance(stage, FitStage)
        }

    @cached_property
    def targets(self) -> list[tuple[str, str]]:
        """The stage and target of each correlation."""
        return targets(self.study)

    @cached_property
    def members(self) -> Integers:
        """The components that have a part in some correlation."""
        members = [
            fit.members for outcome in self.outcomes.values() for fit in outcome.correlations
        ]
        members += [outcome.shared.members for outcome in self.outcomes.values() if outcome.shared]
        return np.flatnonzero(any_of(members, self.size))

    @cached_property
    def selects_terms(self) -> bool:
        return any(map(selects_terms, self.study.stages.values()))

    @property
    def caution(self) -> str:
        sources, used = self.sample.dataset.sources, np.unique(self.sample.points.source)
        return SMOOTHED if any(sources[number].smoothed for number in used) else ""

    @cached_property
    def fixed_terms(self) -> Study:
        return fixed_terms(self.study, self.outcomes)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return coefficient_table(self.study, self.outcomes)

    @cached_property
    def coefficient_rows(self) -> dict[tuple[str, str], Flags]:
        """The rows of `coefficients` for each stage and target."""
        keys = self.coefficients[["correlation", "target"]].to_numpy()
        return {key: (keys == key).all(axis=1) for key in self.targets}

    @cached_property
    def parameters(self) -> pd.DataFrame:
        return parameter_table(self.sample, self.outcomes)

    def probe_table(self) -> pd.DataFrame:
        probes = self.probes
        return pd.DataFrame(
            {
                "model": self.name,
                "component": self.sample.components.names[probes.component],
                "split": self.sample.splits[probes.component],
                "property": np.array(PROPERTIES, object)[probes.property],
                "phase": np.array(PHASES, object)[probes.phase],
                "T": probes.T,
                "Tr": self.reduced_temperature(probes),
                "p": probes.p,
                "measured": measured(probes),
                "calculated": self.predictions,
            }
        )

    def reduced_temperature(self, points: Points) -> Floats:
        return points.T / self.applied.evaluate("Tc")[points.component]


def lineage(study: Study, name: str) -> list[str]:
    """The stages that a stage or model builds on, in order, and the stage itself."""
    needed = {name}
    for other, stage in reversed(study.stages.items()):
        needed |= set(references(stage)) if other in needed else set()
    return [other for other in study.stages if other in needed]


def _followed(study: Study) -> str:
    """By default the main model; if that is a fit by component, what is generalized from it."""
    if (name := study.sensitivity.model) is not None:
        if name not in (names := [*study.stages, *study.compared]):
            raise unknown("model", name, names, "key 'sensitivity.model'")
        return name
    main = study.main_stage or study.compared[0]
    general = [n for n in study.stages if n not in study.independent and main in lineage(study, n)]
    return general[-1] if general and main in study.independent else main


def _in_use(run: Run) -> Sample:
    sample = run.sample
    looked_up = {
        name for outcome in run.outcomes.values() for name in outcome.applied.components.columns
    }
    absent = sorted(looked_up - sample.components.columns.keys())
    order = np.flatnonzero(sample.used)
    order = order[np.argsort(sample.points.component[order], kind="stable")]
    components, points = complete(sample.components, absent), sample.points.take(order)
    points = replace(points, component=points.component.astype(np.intp))
    dataset = replace(sample.dataset, components=components, points=points)
    return Sample(dataset, sample.reasons[order], sample.train)


def warm_started(
    study: Study, sample: Sample, outcomes: Mapping[str, Outcome]
) -> tuple[Study, Sample]:
    """The fitted values become columns of the components, and each fit's start."""
    stages, columns = dict(study.stages), dict(sample.components.columns)
    for number, (name, stage) in enumerate(study.stages.items()):
        if isinstance(stage, FitStage) and name in outcomes and not stage.project:
            if not (fits := outcomes[name].fits):
                continue
            start = {key: f"start{number}_{key}" for key in fits.names}
            for label, values in zip(start.values(), fits.values.T, strict=True):
                columns[label] = column(values, Rank.USER, "")
            stages[name] = stage.replace(start=stage.start | start)
    dataset = replace(sample.dataset, components=replace(sample.components, columns=columns))
    return study.replace(stages=stages), replace(sample, dataset=dataset)


def _evenly_in_T(points: Points, calculated: Floats) -> Integers:
    """For each component and formula, points from its coldest to its hottest."""
    chosen = [np.zeros(0, int)]
    for _, positions in by_formula(points, ~np.isnan(calculated)):
        owners, T = points.component[positions], points.T[positions]
        if ((np.diff(T) < 0) & (np.diff(owners) == 0)).any():  # they are in order of component
            positions = positions[np.lexsort((T, owners))]
        first = np.flatnonzero(np.diff(owners, prepend=-1))
        count = np.diff(first, append=len(owners))
        steps = np.linspace(0, 1, _PROBES) * (count[:, None] - 1)
        chosen.append(positions[np.unique(first[:, None] + steps.round().astype(int))])
    every = np.concatenate(chosen)
    return every[np.argsort(points.component[every], kind="stable")]
