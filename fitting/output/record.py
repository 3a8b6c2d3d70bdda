"""What a result folder holds."""

import math
import platform
from hashlib import sha256
from importlib import metadata
from typing import Any

import numpy as np

from ..data.bundled import DATASETS
from ..models.files import model_text
from ..studies.run import Run, outside_models
from ..studies.stages import named_model
from . import tables

FORMAT = 1
_LIBRARIES = ("acentric", "numpy", "scipy", "pandas", "chemicals", "lmfit")


def run_files(run: Run) -> dict[str, str | bytes]:
    always = {
        "parameters.csv": tables.parameters(run),
        "components.csv": tables.components(run),
        "correlations.csv": tables.correlations(run).drop(columns="published"),
        "deviations.csv": tables.deviations(run),
        "points.csv": tables.points(run),
    }
    where_any = {
        "summary.csv": tables.summary(run),
        "generalization.csv": tables.generalization(run),
        "consistency.csv": tables.consistency_checks(run),
    }
    frames = always | {name: frame for name, frame in where_any.items() if len(frame)}
    files: dict[str, str | bytes] = {
        name: tables.csv_bytes(frame) for name, frame in frames.items()
    }
    return files | {f"models/{name}.toml": model_text(model) for name, model in run.models.items()}


def run_record(run: Run, notes: list[str]) -> dict[str, Any]:
    """The content of run.json."""
    return {
        "format": FORMAT,
        "main": run.study.main_stage,
        "study": _plain(run.study.model_dump(exclude_none=True)),
        "seed": run.study.seed,
        "versions": {"python": platform.python_version()}
        | {n: metadata.version(n) for n in _LIBRARIES},
        "inputs": _input_hashes(run),
        "models": {
            name: sha256(model_text(named_model(run.study, name)).encode()).hexdigest()
            for name in outside_models(run.study)
        },
        "sources": data_sources(run),
        "notes": notes,
    }


def _input_hashes(run: Run) -> dict[str, str]:
    """SHA-256 of each file that was read, and of the points taken from bundled datasets."""
    study = run.study
    hashes: dict[str, str] = {}
    for selection, sample in zip(
        (study, *study.tests.values()), (run.sample, *run.tests.values()), strict=True
    ):
        hashes |= dict(sample.dataset.hashes)
        if names := [name for name in selection.data if name in DATASETS]:
            values = np.stack([sample.points.T, sample.points.value]).astype("<f8").tobytes()
            hashes.setdefault(f"dataset {'+'.join(names)}", sha256(values).hexdigest())
    return hashes


def data_sources(run: Run) -> list[dict[str, Any]]:
    dataset = run.sample.dataset
    used = (dataset.sources[number] for number in np.unique(dataset.points.source))
    smoothed = {source.label: source.smoothed for source in used}
    return [{"label": label, "smoothed": value} for label, value in smoothed.items()]


def _plain(value: Any) -> Any:
    """JSON has no infinity; as text, it reads back as the number."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
