"""The commands that show and copy what is bundled."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError, unknown
from ..text import wrapped


def list_bundled(
    kind: Annotated[str, Argument(metavar="models|studies|datasets|components")],
) -> None:
    """List what comes with the package.

    Example: acentric list models
    """
    from ..data.bundled import DATASETS, load
    from ..models.files import bundled, read_toml

    if kind in ("models", "studies"):
        entries = {name: read_toml(path)["description"] for name, path in bundled(kind).items()}
    elif kind == "datasets":
        entries = DATASETS
    elif kind == "components":
        tables = {name: load(name).components for name in DATASETS}
        entries = {
            name: f"{cas:<13}{dataset}"
            for dataset, table in tables.items()
            for name, cas in zip(table.names, table.cas, strict=True)
        }
    else:
        raise unknown("kind", kind, ("models", "studies", "datasets", "components"))
    width = min(max(map(len, entries)), 44) + 1
    for name, description in entries.items():
        print(wrapped(f"{name:<{width}} {description}", " " * (width + 1)))


def new(
    study: Annotated[str, Argument(help="A bundled study.")],
    out: Annotated[
        Path | None, Option(metavar="PATH", help="The new file; by default STUDY.toml.")
    ] = None,
) -> None:
    """Copy a bundled study, to edit.

    Example: acentric new ghotbi --out mine.toml
    """
    from ..models.files import bundled

    studies = bundled("studies")
    if study not in studies:
        raise unknown("study", study, studies)
    path = out if out and out.suffix and not out.is_dir() else (out or Path()) / f"{study}.toml"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(studies[study].read_bytes())
    except OSError as error:
        raise InputError(f"{path}: not written ({error.strerror}); choose another --out") from None
    print(f"Wrote {path}. Edit it, then: acentric run {path}")
