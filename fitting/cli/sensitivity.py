"""The command that asks how far to trust a study."""

from pathlib import Path

from . import options
from .console import say
from .studies import OtherData, Study, default_folder, deliver


def sensitivity(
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
    """Find how far to trust a study.

    Sweeps its choices, and gives each component's influence, intervals and Sobol indices.

    Example: acentric sensitivity ghotbi --set sensitivity.replicates=5000
    """
    from ..api.sensitivity import sensitivity

    folder = out or default_folder(study)
    checkpoints = Path(f"{folder.expanduser().resolve()}.checkpoints")
    try:
        deliver(
            lambda: sensitivity(
                study,
                data=data or None,
                component=options.one_or_many(component),
                components=components,
                columns=columns,
                tr=options.window(tr),
                settings=options.settings(settings),
                jobs=jobs,
                scheduler=scheduler,
                checkpoints=checkpoints,
            ),
            folder,
            no_report,
        )
    except KeyboardInterrupt:
        if checkpoints.exists():
            say(
                f"Interrupted. The same command goes on from the work in\n{checkpoints}", wrap=False
            )
        raise
