"""The commands that write a result folder."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..errors import InputError
from ..output.folder import check_folder
from . import options
from .console import say_notes, showing_progress

if TYPE_CHECKING:
    from ..api.result import Result

Study = Annotated[str, Argument(help="A bundled study, a study file, or a result folder.")]
OtherData = Annotated[
    list[str] | None,
    Option("--data", metavar="DATA", help="Your data, in place of the study's. May be repeated."),
]


def run(
    study: Study,
    data: OtherData = None,
    component: options.Component = None,
    components: options.Components = None,
    columns: options.Columns = None,
    tr: options.Tr = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
) -> None:
    """Carry out a study: its fits, correlations and comparisons.

    Example: acentric run ghotbi --data measured.csv
    """
    from ..api.studies import run

    deliver(
        lambda: run(
            study,
            data=data or None,
            component=options.one_or_many(component),
            components=components,
            columns=columns,
            tr=options.window(tr),
            settings=options.settings(settings),
            jobs=jobs,
            scheduler=scheduler,
        ),
        out or default_folder(study),
        no_report,
    )


def fit(
    data: Annotated[list[str], Argument(help="Files, folders or bundled datasets.")],
    model: Annotated[
        str,
        Option(
            "--model", metavar="MODEL", help="A bundled model, a model file or a result folder."
        ),
    ] = "pr",
    vary: Annotated[str, Option(metavar="NAMES", help="The parameters to fit, as in m,c.")] = "",
    objective: Annotated[
        str, Option(metavar="NAME", help="least-squares, absolute, huber or mean-difference.")
    ] = "least-squares",
    weights: Annotated[
        str | None,
        Option(metavar="NAME=W,...", help="As in psat=1,v_liq=1; properties left out get 0."),
    ] = None,
    uncertainties: Annotated[
        bool, Option("--uncertainties", help="Divide each deviation by its point's uncertainty.")
    ] = False,
    component: options.Component = None,
    components: options.Components = None,
    columns: options.Columns = None,
    tr: options.Tr = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
) -> None:
    """Fit parameters for each component.

    Example: acentric fit measured.csv --model pr --vary m,c
    """
    from ..api.studies import fit

    if not vary and not settings:
        raise InputError("nothing to fit; name the parameters, as in --vary m,c")
    deliver(
        lambda: fit(
            options.sources(data),
            model,
            vary,
            objective=objective,
            weights=options.weights(weights),
            uncertainties=uncertainties,
            component=options.one_or_many(component),
            components=components,
            columns=columns,
            tr=options.window(tr),
            settings=options.settings(settings),
            jobs=jobs,
            scheduler=scheduler,
        ),
        out or default_folder("fit"),
        no_report,
    )


def generalize(
    source: Annotated[
        str, Argument(metavar="FOLDER|TABLE", help="A result folder, or a table by component.")
    ],
    target: Annotated[
        str, Option(metavar="NAMES", help="What to correlate: c, c_reduced, m, Zc...")
    ],
    descriptors: Annotated[
        str, Option(metavar="NAMES", help="What it depends on, as in omega,Zc.")
    ] = "",
    degree: Annotated[
        str, Option(metavar="N", help="Of the polynomial; auto lets validation choose.")
    ] = "auto",
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="MODEL",
            help="The model that gets the correlation; by default the fitted one.",
        ),
    ] = None,
    robust: Annotated[bool, Option("--robust", help="Shrug off outlying components.")] = False,
    component: options.Component = None,
    components: options.Components = None,
    tr: options.Tr = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
) -> None:
    """Correlate a parameter across components.

    Example: acentric generalize results/fit --target c_reduced --descriptors Zc
    """
    from ..api.studies import generalize

    if not descriptors and degree != "0" and not settings:
        raise InputError(f"name what {target} depends on, as in --descriptors omega,Zc")
    deliver(
        lambda: generalize(
            source,
            target,
            descriptors,
            degree,
            model=model,
            robust=robust,
            component=options.one_or_many(component),
            components=components,
            tr=options.window(tr),
            settings=options.settings(settings),
            jobs=jobs,
            scheduler=scheduler,
        ),
        out or default_folder("generalize"),
        no_report,
    )


def compare(
    models: Annotated[list[str], Argument(help="Bundled models, model files or result folders.")],
    data: Annotated[
        list[str], Option("--data", metavar="DATA", help="What to score them on. May be repeated.")
    ],
    component: options.Component = None,
    components: options.Components = None,
    columns: options.Columns = None,
    tr: options.Tr = None,
    settings: options.Settings = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
) -> None:
    """Rank models by their deviations from data.

    Example: acentric compare pr tc-pr abudour --data reference --tr 0.5:0.95
    """
    from ..api.studies import compare

    deliver(
        lambda: compare(
            models,
            data,
            component=options.one_or_many(component),
            components=components,
            columns=columns,
            tr=options.window(tr),
            settings=options.settings(settings),
        ),
        out or default_folder("compare"),
        no_report,
    )


def default_folder(study: str) -> Path:
    return Path("results") / Path(study).absolute().name.removesuffix(".toml")


def deliver(work: Callable[[], "Result"], folder: Path, no_report: bool) -> None:
    """Do the work, write its folder, and tell of it."""
    check_folder(folder)
    with showing_progress():
        result = work()
        result.save(folder, report=not no_report)
    say_notes(result.notes, str(result))
    print(f"Results: {folder}" + ("" if no_report else " (open report.html)"))
    if result.failed:
        raise Exit(3)
