"""Model files: the bundled ones, users' own, and those in a result folder."""

import copy
import json
import os
import re
import tomllib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import InputError, unknown
from .model import Model

ModelReference = Model | str | os.PathLike[str]
FORMAT = 1


NOT_A_RESULT = (
    "not a result folder (it has no readable run.json); name one that a run wrote, such as "
    "results/fit"
)


def bundled(kind: str) -> dict[str, Path]:
    """The files of the bundled `models` or `studies`, by name."""
    folder = Path(str(resources.files("acentric.configs"))) / kind
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def read_toml(path: Path) -> dict[str, Any]:
    """A model or study file, as Windows' editors may have saved it too."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    # What is copied from a page may bring no-break spaces, and the fence of its block of code.
    lines = text.rstrip("\x1a\0").replace("\xa0", " ").splitlines()
    try:
        content = tomllib.loads("\n".join("" if row.startswith("```") else row for row in lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if path.suffix.lower() not in (".toml", ""):
            raise InputError(
                f"{path}: not a model or a study. Name a bundled one, a TOML file or a result "
                "folder; data go to 'acentric fit', or after --data."
            ) from None
        hint = ' Quotes must be straight (").' if "“" in text or "”" in text else ""
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None
    version = content.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path}: has format {version}, from a newer acentric; upgrade to read it")
    return content


def load_model(reference: ModelReference, folder: Path = Path()) -> Model:
    """A bundled name, a model file, a result folder or `FOLDER:NAME`, relative to `folder`."""
    if isinstance(reference, Model):
        return reference
    if isinstance(reference, str) and reference.lower() in _bundled_names():
        return _bundled_model(reference.lower())
    return _from_file(_locate(os.fspath(reference), folder), ())


def model_text(model: Model) -> str:
    """The model as a file that needs no other."""
    content = model.model_dump(exclude_defaults=True)
    head = {"format": FORMAT, "name": model.name}
    body = head | content | {"form": model.form.model_dump(exclude_none=True)}
    text = re.sub(r"(?m)= \[\n((?:    [^\[\n]+,\n)+)\]$", _on_one_line, tomli_w.dumps(body))
    return "# SI units. The translation is v = v_EOS + c.\n" + text


def _on_one_line(array: re.Match[str]) -> str:
    items = " ".join(line.strip() for line in array[1].split("\n")).rstrip(", ")
    return f"= [{items}]" if len(items) < 84 else array[0]


@cache
def _bundled_names() -> dict[str, Path]:
    return bundled("models")


@cache
def _bundled_model(name: str) -> Model:
    return _from_file(_bundled_names()[name], ())


def _locate(reference: str, folder: Path) -> Path:
    path = folder / Path(reference).expanduser()
    if path.is_file():
        return path
    head, _, name = reference.rpartition(":")
    if path.is_dir():
        name = _main_model(path)
    elif head and (folder / head).is_dir():
        path = folder / head
    elif path.suffix or len(Path(reference).parts) > 1:
        raise InputError(f"{reference}: there is no such model file or result folder")
    else:
        raise unknown("model", reference, _bundled_names())
    files = {file.stem: file for file in sorted((path / "models").glob("*.toml"))}
    if name not in files:
        raise unknown("model", name, files, str(path))
    return files[name]


def _main_model(folder: Path) -> str:
    try:
        name = json.loads((folder / "run.json").read_text(encoding="utf-8"))["main"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder}: {NOT_A_RESULT}") from None
    if not name:
        raise InputError(f"{folder}: this run fitted no model; name a bundled model or a file")
    return str(name)


def _from_file(path: Path, children: tuple[Path, ...]) -> Model:
    if path.resolve() in children:
        raise InputError(f"{path}: is its own base")
    content = {"name": path.stem} | read_toml(path)
    return model_from(content, str(path), path.parent, (*children, path.resolve()))


def _with_located_references(content: dict[str, Any], place: str, folder: Path) -> dict[str, Any]:
    """A copy in which the paths to reference fluids' models start from the file's folder."""
    content = copy.deepcopy(content)
    form = content.get("form")
    fluids = form.get("references") if isinstance(form, dict) else None
    for fluid in fluids if isinstance(fluids, list) else []:
        source = fluid.get("model") if isinstance(fluid, dict) else None
        if isinstance(source, str) and source.lower() not in _bundled_names():
            try:
                fluid["model"] = str(_locate(source, folder).resolve())
            except InputError as error:
                raise InputError(f"{place}, key 'form.references': {error}") from None
    return content


def model_from(
    content: dict[str, Any], place: str, folder: Path, children: tuple[Path, ...] = ()
) -> Model:
    """A model from its file's content, on top of the one that `base` names."""
    content = _with_located_references(content, place, folder)
    base_name = content.pop("base", None)
    if base_name is None:
        return Model.checked(content, place)
    base = (
        _bundled_model(base_name)
        if str(base_name) in _bundled_names()
        else _from_file(_locate(str(base_name), folder), children)
    )
    form = content.get("form", {})
    if isinstance(form, dict):
        content["form"] = base.form.model_dump(exclude_none=True) | form
    own = Model.checked(content, place)
    inherited = base.by_component(own.fitted).defining(own.parameters)
    return own.replace(
        parameters=inherited.parameters,
        defaults=inherited.defaults | own.defaults,
        fitted=inherited.fitted,
        estimates=own.estimates or base.estimates,
        components=base.components | own.components,
    )
