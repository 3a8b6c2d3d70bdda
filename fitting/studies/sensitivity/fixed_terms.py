"""Holding a study to the terms that it chose, since coefficients compare only term by term."""

from collections.abc import Mapping
from typing import Any

from ...components.groups import indicator
from ..stages import Outcome
from ..study import FitStage, GeneralizeStage, Study


class _FixedTerms(GeneralizeStage):
    """A stage held to the terms that it chose, and to the components that it chose them on."""

    lost_descriptors: tuple[str, ...] = ()
    first_expected: int = 0

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.terms, *self.lost_descriptors)

    @property
    def expected_terms(self) -> int:
        return self.first_expected


def selects_terms(stage: FitStage | GeneralizeStage) -> bool:
    if isinstance(stage, FitStage) or stage.terms:
        return False
    return stage.stepwise is not None or stage.degree == "auto"


def fixed_terms(study: Study, outcomes: Mapping[str, Outcome]) -> Study:
    stages: dict[str, FitStage | GeneralizeStage] = {}
    for name, stage in study.stages.items():
        forms = [(fit.target, fit.correlation.terms) for fit in outcomes[name].correlations]
        if isinstance(stage, FitStage):
            stages[name] = stage
            continue
        if len({terms for _, terms in forms}) == 1:
            forms = [("", forms[0][1])]
        # Targets with different terms take a stage each, the last under the stage's own name.
        model, lost = stage.model, stage.inputs if selects_terms(stage) else ()
        if stage.by:  # any indicator is missing where the group is not known
            lost += (indicator(stage.by, "any"),)
        held = {"by": None, "lost_descriptors": lost, "first_expected": stage.expected_terms}
        for position, (target, terms) in enumerate(forms, start=1):
            label = name if position == len(forms) else f"{name}/{target}"
            changes = {"target": (target,) if target else stage.target, "model": model}
            keys: dict[str, Any] = dict(stage) | changes | held | {"terms": terms}
            stages[label], model = _FixedTerms.model_construct(**keys), label
    return study.replace(stages=stages)
