"""Study files: the bundled ones, users' own, and the one recorded in a result folder."""

import json
import os
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from ..data.bundled import DATASETS
from ..errors import InputError, unknown
from ..models.files import NOT_A_RESULT, bundled, model_from, read_toml
from .overrides import overridden
from .study import Study

StudyReference = Study | str | os.PathLike[str]
_OF_A_LIST = ("only_listed", "test", "tests")


def study_path(reference: str | os.PathLike[str]) -> Path:
    studies, path = bundled("studies"), Path(reference).expanduser()
    if isinstance(reference, str) and reference.lower() in studies:
        return studies[reference.lower()]
    if path.is_dir():
        path /= "run.json"
    if path.is_file():
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{reference}: there is no such study file or result folder")
    raise unknown("study", str(reference), studies)


def load_study(reference: StudyReference, settings: Mapping[str, Any] | None = None) -> Study:
    """A study, with `settings` in place of its own keys. Its paths start from its own folder."""
    if isinstance(reference, Study):
        content, place = reference.model_dump(), reference.name
    else:
        path = study_path(reference)
        content = recorded_run(path.parent)["study"] if path.name == "run.json" else read_toml(path)
        content, place = _anchored({"name": path.stem} | content, path), os.fspath(reference)
    settings = settings or {}
    if "data" in settings and content.get("data") and content["data"] != settings["data"]:
        # What picks from the study's own data goes with them; a paper's list takes its tests along.
        own = {"component", "columns", *(_OF_A_LIST if content.get("only_listed") else ())}
        content = {key: value for key, value in content.items() if key not in own}
    return Study.checked(overridden(content, settings), place)


def recorded_run(folder: Path) -> dict[str, Any]:
    """A result folder's run.json."""
    try:
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if isinstance(record["study"], dict):
            return dict(record)
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{folder}: {NOT_A_RESULT}")


def locate(name: str) -> str | Path:
    """A dataset's name as it is; a path, or failing that a table that comes with the package."""
    if name in DATASETS or Path(name).exists():
        return name
    packaged = Path(str(resources.files("acentric.datasets"))) / name
    return packaged if name.startswith("papers/") and packaged.is_file() else name


def _anchored(content: dict[str, Any], path: Path) -> dict[str, Any]:
    """The content with its paths made absolute, and its own models resolved."""
    reserved = {*DATASETS, *bundled("models")}
    for key in ("stages", "models"):
        reserved |= set(content[key]) if isinstance(content.get(key), dict) else set()

    def anchor(value: Any) -> Any:
        if isinstance(value, list):
            return [anchor(item) for item in value]
        if isinstance(value, str) and value not in reserved:
            beside = path.parent / Path(value).expanduser()
            if beside.exists() or (path.parent / value.rpartition(":")[0] / "run.json").exists():
                return str(beside.absolute())
        return value

    def inner(key: str) -> dict[str, dict[str, Any]]:
        tables = content.get(key)
        found = tables.items() if isinstance(tables, dict) else []
        return {name: table for name, table in found if isinstance(table, dict)}

    for table in (content, *inner("tests").values()):
        for key in table.keys() & {"data", "components", "constants", "published", "compare"}:
            table[key] = anchor(table[key])
    for stage in inner("stages").values():
        for key in stage.keys() & {"model", "source"}:
            stage[key] = anchor(stage[key])
    for name, table in inner("models").items():
        place = f"{path}, model '{name}'"
        content["models"][name] = model_from(
            {"name": name} | table, place, path.parent
        ).model_dump()
    return content
