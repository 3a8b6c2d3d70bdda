"""Earlier results, as the input of a generalization."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..data.components import Components
from ..data.constants import overlay
from ..data.dataset import Dataset, Points
from ..data.read import read
from ..data.readers.constants import read_constants
from ..errors import InputError
from ..models.files import load_model
from ..models.model import Model
from .files import recorded_run

NO_VALUE = "the model has no value here"
_TIDY = ["component", "cas", "property", "phase", "T", "p", "value", "uncertainty", "source"]


def is_result_folder(source: object) -> bool:
    """Whether this is a folder, or `FOLDER:NAME`, and not a table."""
    if not isinstance(source, str | os.PathLike):
        return False
    folder, colon, _ = os.fspath(source).rpartition(":")
    return Path(source).is_dir() or (bool(colon) and Path(folder, "run.json").is_file())


def table_source(table: Any) -> Dataset:
    """A table by component, as data with no points."""
    return _without_points(read_constants(table))


def folder_source(reference: str) -> tuple[Dataset, Model]:
    """The points that a run used, and its fit by component, or the model of `FOLDER:NAME`."""
    folder = Path(reference if Path(reference).is_dir() else reference.rpartition(":")[0])
    smoothed = {one["label"] for one in recorded_run(folder)["sources"] if one["smoothed"]}
    has_fit = folder == Path(reference) and (folder / "models" / "fitted.toml").is_file()
    model = load_model(f"{folder}:fitted" if has_fit else reference)
    components = read_constants(folder / "components.csv")
    try:
        # As text, so that `read` parses the numbers to the last digit.
        frame = pd.read_csv(folder / "points.csv", dtype=str, keep_default_na=False)
        frame = frame[frame["dropped"].isin(["", NO_VALUE]) & (frame["property"] != "p")]
        frame = frame.rename(columns={"measured": "value"})[_TIDY]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{folder / 'points.csv'}: cannot be read back ({error})") from None
    if frame.empty:
        return _without_points(components), model
    dataset = read(frame, components=folder / "components.csv")
    sources = tuple(replace(one, smoothed=one.label in smoothed) for one in dataset.sources)
    merged = overlay(dataset.components, components)
    return replace(dataset, components=merged, sources=sources, notes=()), model


def _without_points(components: Components) -> Dataset:
    codes, numbers = np.zeros(0, int), np.zeros(0)
    return Dataset(components, Points(*[codes] * 3, *[numbers] * 4, *[codes] * 2), ())
