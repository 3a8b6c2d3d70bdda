"""How parameters, coefficients and deviations move with the analyst's choices."""

from dataclasses import replace
from statistics import fmean, median
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...data.dataset import Dataset
from ...errors import InputError
from ...notes import Audience, worded
from ...quantities import PROPERTIES
from ...regression.component_fits import ComponentFits
from ...regression.status import STATUSES
from ..estimates import coefficient_table, parameter_table
from ..inputs import study_data
from ..run import Run
from ..sample import Sample, prepare
from ..scoring import deviations, evaluation
from ..stages import Outcome, Shortcuts
from ..study import FitStage, Study
from .baseline import Baseline, warm_started
from .checkpoints import Checkpoints, Piece
from .findings import Failure, Findings, joined
from .pareto_front import pareto_front
from .replicates import attempt, shortcuts_from
from .signatures import reading_signature, stage_signatures
from .variations import FRONT, Variation, variations

AS_GIVEN = "as given"
_TABLES = ("deviations", "coefficients", "parameters", "failures")
_CELL = ("split", "property", "aad_pct")
_SCORE_COLUMNS = ["model", "split", "property", "components", "aad_pct", "median_aad_pct"]
_Scores = dict[str, list[tuple[Any, ...]]]  # by the signature of a stage
_MILD = {"weights", "balance", "uncertainties", "objective", "huber_threshold", "tr", "pr"}


def sweep(
    run: Run, baseline: Baseline, sources: tuple[Any, Any], work: Checkpoints, findings: Findings
) -> None:
    """`sources` are the data and components that stood in for the study's paths, if any did."""
    varied = variations(run.study, baseline)
    if not varied:
        return
    # Variations with the same fits by component go to one task, which makes those fits once.
    groups: dict[object, list[tuple[int, Variation]]] = {}
    for number, variation in enumerate([Variation(AS_GIVEN, "", run.study), *varied]):
        signatures = stage_signatures(variation.study)
        key = tuple(signatures[name] for name in variation.study.independent) or number
        groups.setdefault(key, []).append((number, variation))
    bare = Run(run.study, run.sample, run.outcomes, None, {})
    scored = {
        signature: _scores(name, run.sample, run.outcomes[name])
        for name, signature in stage_signatures(run.study).items()
    }
    done = work.map("choices", _vary, [(bare, scored, sources, part) for part in groups.values()])
    tables = {
        name: joined([pd.DataFrame(piece[name]) for piece in done if name in piece])
        for name in _TABLES
    }
    tables = {
        name: table.sort_values("variation", kind="stable") if len(table) else table
        for name, table in tables.items()
    }
    findings.attempts["choices"] = len(varied)
    for row in tables["failures"].to_dict("records"):
        if row["variation"]:
            label = f"{row['key']} = {row['setting']}"
            findings.failures.append(Failure("choices", label, row["component"], row["reason"]))
    scores = _beside_baseline(tables["deviations"], ["model", "split", "property"], "aad_pct")
    findings.add("choices", scores)
    terms, owners = ["correlation", "target", "term"], ["stage", "component", "parameter"]
    findings.add(
        "choices-coefficients", _beside_baseline(tables["coefficients"], terms, "coefficient")
    )
    findings.add("choices-parameters", _beside_baseline(tables["parameters"], owners, "value"))
    if any(variation.key == FRONT for variation in varied):
        findings.add("front", pareto_front(scores))


def _beside_baseline(table: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
    if table.empty:
        return table
    given = table[table["variation"] == 0][[*keys, column]].drop_duplicates(keys)
    table = table.merge(given.rename(columns={column: "as_given"}), how="left", on=keys)
    return table.assign(change=table[column] - table["as_given"])


def _vary(
    run: Run, scored: _Scores, sources: tuple[Any, Any], group: list[tuple[int, Variation]]
) -> Piece:
    scored = dict(scored)
    cache = {
        signature: run.outcomes[name] for name, signature in stage_signatures(run.study).items()
    }
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    for number, variation in group:
        try:
            found = _results(run, sources, variation.study, cache, scored)
        except InputError as error:
            found = {
                "failures": pd.DataFrame(
                    {"component": [""], "reason": [worded(error.template, Audience.REPORT)]}
                )
            }
        for name, table in found.items():
            labels: dict[str, Any] = {
                "variation": number,
                "key": variation.key,
                "setting": variation.setting,
            }
            tables[name].append(table.assign(**labels)[[*labels, *table.columns]])
    frames = {name: joined(parts) for name, parts in tables.items()}
    return {name: _records(frame) for name, frame in frames.items() if len(frame)}


def _results(
    run: Run, sources: tuple[Any, Any], study: Study, cache: dict[str, Outcome], scored: _Scores
) -> dict[str, pd.DataFrame]:
    same_data = reading_signature(study) == reading_signature(run.study)
    dataset = measured_data(run) if same_data else study_data(study, *sources)
    sample, signatures = prepare(study, study, dataset), stage_signatures(study)
    known = {name: cache[signature] for name, signature in signatures.items() if signature in cache}
    earlier = _starting_points(run, study) if same_data else {}
    done = attempt(
        *warm_started(study, sample, earlier),
        known,
        Shortcuts(starts=shortcuts_from(earlier).starts),
    )
    outcomes = {name: done.outcomes[name] for name in study.stages if name in done.outcomes}
    study = study.replace(stages={name: study.stages[name] for name in outcomes})
    cache |= {signatures[name]: outcome for name, outcome in outcomes.items()}
    # On the points of the study as given, or a narrower window would flatter itself.
    judged = replace(sample, reasons=run.sample.reasons) if same_data else sample
    failed_anyway = {
        name: ~outcome.fits.succeeded for name, outcome in run.outcomes.items() if outcome.fits
    }
    failures = [("", done.reason)] if done.reason else []
    failures += [
        (sample.components.names[row], f"stage '{name}': {STATUSES[fits.status[row]]}")
        for name, outcome in outcomes.items()
        if (fits := outcome.fits)
        for row in np.flatnonzero(~fits.succeeded)
        if not (same_data and name in failed_anyway and failed_anyway[name][row])
    ]
    split = "" if study.test == run.study.test else repr(study.test)
    keys = {name: signatures[name] + split for name in outcomes}
    for name, key in keys.items():
        if key not in scored:
            scored[key] = _scores(name, judged, outcomes[name])
    rows = [row for key in keys.values() for row in scored[key]]
    return {
        "deviations": pd.DataFrame(rows, columns=_SCORE_COLUMNS),
        "coefficients": coefficient_table(study, outcomes),
        "parameters": parameter_table(sample, outcomes),
        "failures": pd.DataFrame(failures, columns=["component", "reason"]),
    }


def _starting_points(run: Run, study: Study) -> dict[str, Outcome]:
    """Return the run's fits that a variation can start from: those with only other weights,
    windows or objectives."""
    return {
        name: outcome
        for name, outcome in run.outcomes.items()
        if isinstance(stage := study.stages.get(name), FitStage)
        and not stage.is_bayesian
        and stage.model_dump(exclude=_MILD) == run.study.stages[name].model_dump(exclude=_MILD)
        and (outcome.fits is None or _is_a_start(outcome.fits))
    }


def _is_a_start(fits: ComponentFits) -> bool:
    """A cubic's fit is cheap, so it starts as its own run would and gives the same digits."""
    return bool(fits.applied.model.form.cost > 1 and fits.succeeded.all())


def measured_data(run: Run) -> Dataset:
    """The run's data as they were read: without the pressures that it derived from volumes."""
    points = run.sample.points
    return replace(run.sample.dataset, points=points.take(points.property != PROPERTIES.index("p")))


def _scores(name: str, sample: Sample, outcome: Outcome) -> list[tuple[Any, ...]]:
    """Return a row of `_SCORE_COLUMNS` for each split and property."""
    calculated = evaluation(outcome, sample).calculated
    each = deviations(name, calculated, sample, sample.splits, sample.splits)
    cells: dict[tuple[str, str], list[float]] = {}
    for split, quantity, aad in zip(*(each[key].tolist() for key in _CELL), strict=True):
        cells.setdefault((split, quantity), []).append(aad)
    return [(name, *cell, len(aad), fmean(aad), median(aad)) for cell, aad in cells.items()]


def _records(table: pd.DataFrame) -> NDArray[Any]:
    """Numbers and fixed-width text, which a checkpoint can hold."""
    columns = {
        str(name): column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else str)
        for name, column in table.astype(object).infer_objects().items()
    }
    layout = [(name, column.dtype) for name, column in columns.items()]
    return np.asarray(np.rec.fromarrays(list(columns.values()), dtype=layout))
