"""The options that commands share, and their values as the library takes them."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import InputError

Component = Annotated[
    list[str] | None,
    Option(
        "--component",
        metavar="NAME",
        help="The fluid of a file that names none, or one to pick. Repeat to pick several.",
    ),
]
Components = Annotated[
    str | None,
    Option(
        "--components",
        metavar="FILE",
        help="Your constants, a row for each fluid; they win over any look-up.",
    ),
]
Columns = Annotated[
    str | None,
    Option(
        "--columns", metavar="HEADERS", help='Headers for a file\'s columns: "T [K],psat [kPa],-".'
    ),
]
Tr = Annotated[
    str | None,
    Option("--tr", metavar="LOW:HIGH", help="Use only this range of T/Tc, as in 0.5:0.95."),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set any key of the study, as in bounds.m=0:2 or outliers=drop.",
    ),
]
Jobs = Annotated[
    int | None,
    Option("--jobs", metavar="N", help="Processes. By default, all cores for long work."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Send the work to a Dask scheduler.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The result folder; by default results/NAME.")
]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html and the figures.")]


def one_or_many(names: list[str] | None) -> str | list[str] | None:
    return names[0] if names and len(names) == 1 else names or None


def sources(words: list[str]) -> list[str]:
    """The data arguments, which also catch what a space split off an option's value."""
    from ..data.bundled import DATASETS

    for word in words[1:]:
        bare = word.replace(",", "").isidentifier()
        if bare and word not in DATASETS and not Path(word).exists():
            raise InputError(
                f"{word}: no such file, folder or bundled dataset. Write lists without spaces, as "
                'in m,c, and quote a name that has one, as in "carbon dioxide".'
            )
    return words


def numbers(option: str, text: str, unit: str, example: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{option} '{text}': write plain numbers in {unit}, as in {option} {example}"
        ) from None


def window(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        low, high = text.split(":")
        return float(low or 0), float(high or "inf")
    except ValueError:
        raise InputError(f"--tr '{text}': write LOW:HIGH, as in 0.5:0.95") from None


def weights(text: str | None) -> dict[str, float] | None:
    if text is None:
        return None
    try:
        pairs = (part.split("=") for part in text.split(","))
        return {name.strip(): float(value) for name, value in pairs}
    except ValueError:
        raise InputError(f"--weights '{text}': write them as psat=1,v_liq=1") from None


def settings(texts: list[str] | None) -> dict[str, Any]:
    from ..studies.overrides import parse_setting

    return dict(parse_setting(text) for text in texts or ())
