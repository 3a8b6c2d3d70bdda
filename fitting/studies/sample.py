"""The data that a study works on: read, selected, split and screened."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Flags, Integers, Texts
from ..data.binding import BoundModel
from ..data.bundled import DATASETS, load
from ..data.calculate import with_pressures
from ..data.components import Components, Rank
from ..data.constants import column, overlay
from ..data.dataset import Dataset, Points
from ..data.identity import find, identify
from ..data.outliers import find_outliers
from ..data.read import read
from ..data.readers.constants import read_constants
from ..data.screening import KEPT, OUTLIER, set_aside
from ..errors import InputError, listed, unknown
from ..models.files import load_model
from ..models.quantities import PROPERTIES
from .files import locate
from .study import FitStage, Selection, Study


@dataclass(frozen=True)
class Sample:
    dataset: Dataset
    reasons: Integers  # why each point is set aside; see `screening.REASONS`
    train: Flags  # the components that correlations may learn from

    @property
    def components(self) -> Components:
        return self.dataset.components

    @property
    def points(self) -> Points:
        return self.dataset.points

    @property
    def used(self) -> Flags:
        return np.asarray(self.reasons == KEPT)

    def kept(self) -> Dataset:
        """The measured points that are used, with the split as a column of the components."""
        points = self.points.take(self.used & (self.points.property != PROPERTIES.index("p")))
        labels = self.components.labels | {"split": self.splits}
        return replace(
            self.dataset,
            components=replace(self.components, labels=labels),
            points=points,
            notes=(),
        )

    @property
    def splits(self) -> Texts:
        return np.where(self.train, "all" if self.train.all() else "train", "test").astype(object)


def gather(study: Study, selection: Selection, data: Any = None, components: Any = None) -> Dataset:
    """Read the data. `data` and `components` are objects that stand in for the study's paths."""
    table = study_constants(study)
    roster = table if study.only_listed and selection is study else None
    if components is None and study.components is not None:
        components = locate(study.components)
    if data is None:
        if not selection.data:
            raise InputError(f"the study {study.name} names no data; give some with --data")
        wanted = (
            [cas or name for name, cas in zip(roster.names, roster.cas, strict=True)]
            if roster
            else None
        )
        data = [load(n, wanted) if n in DATASETS and wanted else locate(n) for n in selection.data]
    if isinstance(data, Dataset) and components is None and not selection.component:
        dataset = data
    else:
        names: Any = (
            selection.component[0] if len(selection.component) == 1 else selection.component
        )
        dataset = read(
            data, component=names or None, components=components, columns=selection.columns
        )
    if roster is not None:
        dataset = _listed_in(dataset, roster, announce=not selection.component)
    if table is not None:
        dataset = replace(dataset, components=overlay(dataset.components, table))
    if selection.where is not None:
        bound = BoundModel(load_model("pr"), dataset.components)
        holds = bound.completed(bound.formula(selection.where)).evaluate(selection.where) > 0
        if not holds.any():
            raise InputError(f"key 'where': no component meets '{selection.where}'")
        left_out = dataset.components.names[~holds]
        notes = [f"Left out by '{selection.where}': {listed(left_out)}."] if len(left_out) else []
        dataset = replace(dataset.select(np.flatnonzero(holds)), notes=(*dataset.notes, *notes))
    return dataset


def prepare(study: Study, selection: Selection, dataset: Dataset) -> Sample:
    points = dataset.points
    weighted = [
        stage.weights or {} for stage in study.stages.values() if isinstance(stage, FitStage)
    ]
    if "p" in selection.properties or any(weights.get("p") for weights in weighted):
        points = with_pressures(points)
    if selection.properties:
        codes = [PROPERTIES.index(name) for name in selection.properties]
        if len(points) and not np.isin(points.property, codes).any():
            raise InputError(f"the data have no points of {listed(selection.properties)}")
        points = points.take(np.isin(points.property, codes))
    dataset = replace(dataset, points=points)
    reasons = set_aside(points, dataset.components, selection.tr, selection.pr)
    if selection.outliers == "drop":
        reasons[find_outliers(dataset) & (reasons == KEPT)] = OUTLIER
    held_out = _held_out(study, dataset.components) if selection is study else True
    return Sample(dataset, reasons, ~np.broadcast_to(held_out, len(dataset.components)))


def study_constants(study: Study) -> Components | None:
    if study.constants is None:
        return None
    table = read_constants(locate(study.constants))
    source = f"study {study.name}"
    columns = {name: column(old.values, Rank.STUDY, source) for name, old in table.columns.items()}
    # The study's `test` decides the split, so that it can be dropped along with the study's data.
    labels = {name: label for name, label in table.labels.items() if name != "split"}
    return replace(table, columns=columns, labels=labels)


def _listed_in(dataset: Dataset, roster: Components, announce: bool) -> Dataset:
    rows = find(dataset.components, roster)
    if (rows < 0).all():
        raise InputError("the data hold none of the components that the study lists")
    dataset = dataset.select(np.array(list(dict.fromkeys(rows[rows >= 0]))))
    if announce and (rows < 0).any():
        note = f"No data, so left out: {listed(roster.names[rows < 0], most=30)}."
        dataset = replace(dataset, notes=(*dataset.notes, note))
    return dataset


def _held_out(study: Study, components: Components) -> Flags:
    """Those that `test` names, and those whose `split` column says so."""
    held_out = np.zeros(len(components), bool)
    if "split" in components.labels:
        held_out |= [str(label).lower() == "test" for label in components.labels["split"]]
    if study.test:
        rows = find(components, Components.named(study.test))
        for name in np.array(study.test)[rows < 0]:
            # A real fluid may be absent from these data; any other name is a slip.
            if identify(name) is None:
                raise unknown("component", name, components.names, "key 'test'")
        held_out[rows[rows >= 0]] = True
    return held_out
