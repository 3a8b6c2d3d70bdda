"""Which of the analyst's choices to vary: those that the study lists, or else the usual ones."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import comb, prod
from typing import Any

import numpy as np

from ... import limits
from ...components.groups import is_indicator
from ...errors import InputError
from ...quantities import PROPERTIES
from ...regression.solvers.objectives import OBJECTIVES
from ...regression.weighting import objective_of
from ..overrides import parse_value, with_settings
from ..study import FitStage, GeneralizeStage, Study
from .baseline import Baseline

FRONT = "psat:v_liq"
_RATIOS = (0.01, 0.03, 0.1, 0.3, 3, 10, 30, 100)
_WEIGHT_FACTORS = (0.25, 4)
_NARROWING = 0.2  # of the span of Tr
# What a variation cannot change, since the comparison is made in their terms.
_FRAME = ("sensitivity", "compare", "main", "tests", "validation", "published", "group", "headline")


@dataclass(frozen=True)
class Variation:
    key: str
    setting: str
    study: Study


def variations(study: Study, baseline: Baseline) -> list[Variation]:
    """All are checked here, so that a mistyped key does not wait for the others' work."""
    sweep, grid = study.sensitivity.sweep, study.sensitivity.grid
    count = sum(map(len, sweep.values())) + (prod(map(len, grid.values())) if grid else 0)
    limits.VARIATIONS.check(count, "keys 'sensitivity.sweep' and 'sensitivity.grid'")
    weights = baseline.weights
    asked = [{key: value} for key, values in sweep.items() for value in values]
    asked += [dict(zip(grid, row, strict=True)) for row in product(*grid.values()) if row]
    found = [_asked(study, weights, changes) for changes in asked]
    usual = [] if asked else [*_objectives(study), *_reweighted(weights, baseline)]
    usual += [] if asked else [*_windows(study, baseline), *_degrees(study, baseline)]
    found += [
        Variation(key, setting, with_settings(study, changes))
        for key, setting, changes in [*usual, *_front(weights, baseline)]
    ]
    return found


_Usual = Iterator[tuple[str, str, dict[str, Any]]]
_Weights = Mapping[str, dict[str, float]]


def _asked(study: Study, weights: _Weights, changes: dict[str, Any]) -> Variation:
    settings: dict[str, Any] = {}
    for key, value in changes.items():
        *before, _ = path = key.split(".")
        if path[0] in _FRAME:
            raise InputError(f"sensitivity: '{key}' changes no fit, so it cannot be swept")
        if before[-1:] == ["weights"]:
            # One weight given would put all the others to 0, where they were left to default.
            named = set(before[:-1]) & weights.keys() or weights.keys()
            settings = {f"stages.{name}.weights": dict(weights[name]) for name in named} | settings
        settings[key] = parse_value(value) if isinstance(value, str) and ":" in value else value
    key, setting = ", ".join(changes), ", ".join(map(_spelled, changes.values()))
    try:
        return Variation(key, setting, with_settings(study, settings))
    except InputError as error:
        raise InputError(f"sensitivity, with {key} = {setting}: {error.template}") from None


def _spelled(value: Any) -> str:
    if isinstance(value, list | tuple) and [type(end) in (int, float) for end in value] == [1, 1]:
        return f"{value[0]:g}:{value[1]:g}"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _with_data(weights: _Weights, baseline: Baseline) -> dict[str, list[str]]:
    present = {PROPERTIES[code] for code in np.unique(baseline.sample.points.property)}
    return {stage: [name for name in names if name in present] for stage, names in weights.items()}


def _objectives(study: Study) -> _Usual:
    stages = {
        name: stage
        for name, stage in study.stages.items()
        if isinstance(stage, FitStage)
        and objective_of(stage).is_minimized
        and not stage.project
        and stage.vary + stage.shared
    }
    for objective, kind in OBJECTIVES.items():
        if (
            kind.is_minimized
            and not kind.is_bayesian
            and any(stage.objective != objective for stage in stages.values())
        ):
            yield "objective", objective, {f"stages.{name}.objective": objective for name in stages}


def _reweighted(weights: _Weights, baseline: Baseline) -> _Usual:
    mixed = {
        stage: names for stage, names in _with_data(weights, baseline).items() if len(names) > 1
    }
    for name, factor in product(PROPERTIES, _WEIGHT_FACTORS):
        stages = [stage for stage, names in mixed.items() if name in names]
        if stages:
            yield f"weights.{name}", f"×{factor:g}", _scaled(weights, stages, {name: factor})


def _front(weights: _Weights, baseline: Baseline) -> _Usual:
    counted = _with_data(weights, baseline)
    stages = [stage for stage, names in counted.items() if {"psat", "v_liq"} <= set(names)]
    for ratio in _RATIOS if stages else ():
        factors = {"psat": ratio**0.5, "v_liq": ratio**-0.5}
        yield FRONT, f"×{ratio:g}", _scaled(weights, stages, factors)


def _scaled(weights: _Weights, stages: list[str], factors: Mapping[str, float]) -> dict[str, Any]:
    return {
        f"stages.{stage}.weights": {n: w * factors.get(n, 1) for n, w in weights[stage].items()}
        for stage in stages
    }


def _windows(study: Study, baseline: Baseline) -> _Usual:
    Tr = baseline.reduced_temperature(baseline.sample.points)
    Tr = Tr[np.isfinite(Tr)]
    if not len(Tr) or not any(isinstance(stage, FitStage) for stage in study.stages.values()):
        return
    if isinstance(study.tr, dict):  # no one window would be a small change to those by property
        return
    low, high = study.tr or (0.0, np.inf)
    step = _NARROWING * np.ptp(Tr)
    for window in ((round(Tr.min() + step, 2), high), (low, round(Tr.max() - step, 2))):
        if step >= 0.01:
            ends = [float(end) for end in window]
            yield "tr", _spelled(ends), {"tr": ends}


def _degrees(study: Study, baseline: Baseline) -> _Usual:
    for name, stage in study.stages.items():
        if not isinstance(stage, GeneralizeStage) or stage.terms or stage.stepwise:
            continue
        width, fit = len(stage.descriptors), baseline.outcomes[name].correlations[0]
        plain = [t for t in fit.correlation.terms if not is_indicator(t.partition("*")[0])]
        given = next(n for n in range(99) if comb(n + width, n) == len(plain))
        for degree in (given - 1, given + 1) if width else ():
            if 0 <= degree <= 30 and comb(degree + width, degree) < fit.members.sum():
                yield f"{name}.degree", str(degree), {f"stages.{name}.degree": degree}
