"""Exporting a model."""

from collections.abc import Mapping

from ..output import exports
from ..output.record import data_sources
from .arguments import AnyModel, Names, Place, Table
from .result import Result


def export(
    model: AnyModel,
    to: str,
    *,
    component: Names | None = None,
    components: Table | None = None,
    out: Place | None = None,
    units: Names | Mapping[str, str] | None = None,
    digits: int | None = None,
    nearest: bool = False,
    overwrite: bool = False,
) -> exports.Export:
    """A model as a table, as code, or as a simulator's file; written only if `out` is given.

    The components are those named, else those of the table `components`, else the model's own.
    `units` is `metric`, `field`, or units such as "degF,psia". With no `digits`, tables get the
    fewest that change no prediction by more than 0.01 %. A simulator that cannot express the model
    is refused, unless `nearest` is set.
    """
    deviations = sources = None
    if isinstance(model, Result):
        deviations, sources, model = model.deviations, data_sources(model._run), model.model
    return exports.export(
        model,
        to,
        component=component,
        components=components,
        out=out,
        units=units,
        digits=digits,
        nearest=nearest,
        overwrite=overwrite,
        deviations=deviations,
        sources=sources,
    )
