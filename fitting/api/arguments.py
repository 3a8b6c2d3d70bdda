"""The kinds of argument that the public functions share."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..data.bundled import DATASETS
from ..data.dataset import Dataset
from ..models.files import bundled, load_model
from ..models.model import Model
from .result import Result

Place: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Place | pd.DataFrame
Data: TypeAlias = Table | Dataset | Sequence[Table | Dataset]
AnyModel: TypeAlias = Place | Model | Result
Names: TypeAlias = str | Sequence[str]
Window: TypeAlias = tuple[float, float]


def as_model(model: AnyModel) -> Model:
    return model.model if isinstance(model, Result) else load_model(model)


def model_key(model: AnyModel, inline: dict[str, Model]) -> str:
    """How a study refers to a model. One that has no file joins the study's own, `inline`."""
    if isinstance(model, str | os.PathLike):
        return recorded(model)
    own = as_model(model)
    names = (own.name if n == 1 else f"{own.name}-{n}" for n in range(1, len(inline) + 3))
    name = next(name for name in names if name not in inline)
    inline[name] = own
    return name


def recorded(place: Place) -> str:
    """A name as it is, and a path so that it holds from any folder."""
    text = os.fspath(place)
    if isinstance(place, str) and (text in DATASETS or text.lower() in bundled("models")):
        return text
    head, _, stage = text.rpartition(":")
    with suppress(OSError, RuntimeError):  # whoever reads it says what is wrong with it
        if (path := Path(text).expanduser()).exists():
            return str(path.absolute())
        if head and (folder := Path(head).expanduser()).is_dir():
            return f"{folder.absolute()}:{stage}"
    return text


def input_keys(data: Data | None, components: Table | None, **others: Any) -> dict[str, Any]:
    """The study's keys for these arguments. Objects in memory leave no path to record."""
    keys = {name: value for name, value in others.items() if value is not None}
    if data is not None:
        items = data if isinstance(data, list | tuple) else [data]
        named = all(isinstance(item, str | os.PathLike) for item in items)
        keys["data"] = [recorded(item) for item in items] if named else []  # type: ignore[arg-type]
    if isinstance(components, str | os.PathLike):
        keys["components"] = recorded(components)
    return keys
