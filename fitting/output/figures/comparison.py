"""A run's models side by side, as the figures and the report both show them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers
from ...data.calculate import measured
from ...models.quantities import PROPERTIES
from ...studies.run import Run
from .. import tables


@dataclass(frozen=True)
class Comparison:
    run: Run

    @cached_property
    def main(self) -> str | None:
        """The study's result; a comparison has none."""
        return self.run.study.main_stage

    @cached_property
    def summary(self) -> pd.DataFrame:
        """As summary.csv. `own_fit` marks figures that rest on the components' own fits."""
        table = tables.summary(self.run)
        marked = {
            (label, group)
            for label, one in self.run.scores.items()
            for values in one.bound.fitted.values()
            for group in set(self.run.groups[~np.isnan(values)])
        }
        pairs = zip(table["model"], table["group"], strict=True)
        return table.assign(own_fit=np.array([pair in marked for pair in pairs], bool))

    @cached_property
    def models(self) -> list[str]:
        """Those that have any value: the main one first."""
        valued = [name for name, one in self.run.scores.items() if (one.calculated > 0).any()]
        return sorted(valued, key=lambda name: name != self.main)

    @cached_property
    def groups(self) -> list[str]:
        present = dict.fromkeys(self.summary["group"])
        return sorted(present, key=lambda name: (name in self.run.tests, name in ("cv", "test")))

    @cached_property
    def properties(self) -> list[str]:
        """Those that some model was scored on."""
        codes = np.unique(self.run.sample.points.property[self.order])
        return [PROPERTIES[code] for code in codes]

    @cached_property
    def Tr(self) -> Floats:
        """Of each point, by the Tc that the run used."""
        Tc = self.run.sample.components.values("Tc")
        for name in self.models:
            Tc = np.where(np.isnan(Tc), self.run.scores[name].bound.evaluate("Tc"), Tc)
        points = self.run.sample.points
        return np.asarray(points.T / Tc[points.component])

    @cached_property
    def order(self) -> Integers:
        """The points that some model has a value for, by component, property and temperature."""
        points, scores = self.run.sample.points, self.run.scores.values()
        valued = np.any([~np.isnan(one.calculated) for one in scores], axis=0)
        rows = np.flatnonzero(valued & np.isfinite(self.Tr))
        return rows[np.lexsort((points.T[rows], points.property[rows], points.component[rows]))]

    @cached_property
    def on_a_curve(self) -> Flags:
        """The points that a line may join: smoothed, and along the saturation curve."""
        sample = self.run.sample
        smoothed = np.array([source.smoothed for source in sample.dataset.sources], bool)
        points = sample.points
        return np.asarray(smoothed[points.source] & np.isnan(points.p) & (points.phase == 0))

    def positions(self, name: str) -> Integers:
        """The part of `order` that is of one property."""
        return self.order[self.run.sample.points.property[self.order] == PROPERTIES.index(name)]

    def deviation(self, calculated: Floats, positions: Integers) -> Floats:
        """In percent, at these points."""
        return 100 * (calculated[positions] / measured(self.run.sample.points)[positions] - 1)
