"""A study carried out. Scores are worked out when first asked for, so a bare fit stays fast."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Flags, Texts
from ..data.binding import BoundModel, bind
from ..data.outliers import find_outliers
from ..errors import unknown
from ..models.model import Model
from ..regression.workers import Workers
from .sample import Sample, gather, prepare
from .scoring import Score, deviations, score
from .stages import Outcome, learn, named_model, resolve
from .study import FitStage, Study
from .validation import HeldOut, cross_validate


@dataclass(frozen=True)
class Run:
    study: Study
    sample: Sample
    outcomes: dict[str, Outcome]
    held_out: HeldOut | None
    tests: dict[str, Sample]

    @cached_property
    def labels(self) -> dict[str, str]:
        """For each model to compare, the name that it has in tables."""
        labels: dict[str, str] = {}
        for reference in self.study.compared:
            label = reference
            if reference not in self.outcomes and reference not in self.study.models:
                short = Path(reference).name.removesuffix(".toml")
                taken = short in labels.values() or short in self.outcomes
                label = reference if taken else short
            labels[reference] = label
        return labels

    @cached_property
    def bound(self) -> dict[str, BoundModel]:
        """Each stage's model, knowing what it was fitted on."""
        return {name: self._described(name, outcome) for name, outcome in self.outcomes.items()}

    @cached_property
    def models(self) -> dict[str, Model]:
        """Each stage's model, as its file holds it."""
        return {name: bound.to_model() for name, bound in self.bound.items()}

    @cached_property
    def scores(self) -> dict[str, Score]:
        stages = {
            name: replace(self.outcomes[name], bound=bound) for name, bound in self.bound.items()
        }
        return {
            label: score(
                _labelled(resolve(self.study, name, self.sample, stages), label), self.sample
            )
            for name, label in self.labels.items()
        }

    @cached_property
    def test_scores(self) -> dict[str, dict[str, Score]]:
        """By test, the scores of the models that need no fit of its components."""
        scores: dict[str, dict[str, Score]] = {test: {} for test in self.tests}
        for test, sample in self.tests.items():
            for name, label in self.labels.items():
                model = self.models.get(name) or named_model(self.study, name)
                bound = bind(model, sample.components)
                if name in self.models and model.fitted:
                    continue
                outcome = Outcome(bound, np.ones_like(sample.train))
                scores[test][label] = score(_labelled(outcome, label), sample)
        return scores

    @cached_property
    def deviations(self) -> pd.DataFrame:
        """As deviations.csv, with the `group` in which each row is summarized."""
        sample, splits = self.sample, self.sample.splits
        tables = [
            deviations(label, one.calculated, sample, splits, self.groups)
            for label, one in self.scores.items()
        ]
        unseen = np.full(len(splits), "cv", object)
        for name, calculated in (self.held_out.calculated if self.held_out else {}).items():
            tables.append(deviations(name, calculated, sample, unseen, unseen))
        for test, scores in self.test_scores.items():
            other = self.tests[test]
            groups = np.full(len(other.components), test, object)
            tables += [
                deviations(label, one.calculated, other, other.splits, groups)
                for label, one in scores.items()
            ]
        return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)

    @cached_property
    def groups(self) -> Texts:
        """For each component, its value in the study's `group` column, or else its split."""
        label = self.sample.components.labels.get(self.study.group or "")
        if label is None or (label == "").any():
            return self.sample.splits
        return np.where(self.sample.train, label, "test").astype(object)

    @cached_property
    def outliers(self) -> Flags:
        return find_outliers(self.sample.dataset)

    @property
    def failed(self) -> bool:
        return any(
            o.fits is not None and not o.fits.succeeded.all() for o in self.outcomes.values()
        ) or any(o.shared is not None and not o.shared.converged for o in self.outcomes.values())

    def _described(self, name: str, outcome: Outcome) -> BoundModel:
        bound, stage, points = outcome.bound, self.study.stages[name], self.sample.points
        members = outcome.usable if outcome.fits else outcome.usable & self.sample.train
        Tr = (points.T / bound.evaluate("Tc")[points.component])[
            self.sample.used & members[points.component]
        ]
        window = (stage.tr if isinstance(stage, FitStage) else None) or (0, np.inf)
        Tr = Tr[(Tr >= window[0] - 1e-6) & (Tr <= window[1] + 1e-6)]
        model = bound.model.replace(
            description=stage.description or _description(self.study, name),
            source=self.study.source,
            caution="",
            Tr=(float(Tr.min()), float(Tr.max())) if len(Tr) else bound.model.Tr,
        )
        return replace(bound, model=model)


def run_study(study: Study, workers: Workers, data: Any = None, components: Any = None) -> Run:
    """`data` and `components` are objects that stand in for the study's paths."""
    for name in study.compared:
        if name not in study.stages:
            named_model(study, name)  # a mistyped name should not wait for the fits
    sample = prepare(study, study, gather(study, study, data, components))
    if (
        study.group is not None
        and study.only_listed
        and study.group not in sample.components.labels
    ):
        raise unknown("column", study.group, sample.components.labels, "key 'group'")
    tests = {
        name: prepare(study, test, gather(study, test, None, components))
        for name, test in study.tests.items()
    }
    outcomes = learn(study, sample, workers)
    held_out = cross_validate(study, sample, outcomes, workers) if study.validation else None
    return Run(study, sample, outcomes, held_out, tests)


def _labelled(outcome: Outcome, label: str) -> Outcome:
    return replace(
        outcome, bound=replace(outcome.bound, model=outcome.bound.model.replace(name=label))
    )


def _description(study: Study, name: str) -> str:
    stage = study.stages[name]
    if not isinstance(stage, FitStage):
        return f"{', '.join(stage.target)} correlated across components"
    parts = [
        f"{', '.join(names)} fitted {how}"
        for names, how in ((stage.free, "for each component"), (stage.shared, "to all components"))
        if names
    ]
    return f"{Path(stage.model).name} with {' and '.join(parts)}"
