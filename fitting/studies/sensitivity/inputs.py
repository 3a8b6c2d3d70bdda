"""A model's inputs, their uncertainties, and its formulas with a handle on each input."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from ...data.calculate import by_formula
from ...errors import unknown
from ...models.formulas.expression import Expression, symbol
from ...models.graph import DERIVED, Graph
from ...models.quantities import CONSTANTS
from .baseline import Baseline
from .settings import USUAL_UNCERTAINTY, Uncertainty

_OTHERWISE = Uncertainty(0.01, relative=True)


def scale(name: str) -> str:
    return f"{name}__scale"


def shift(name: str) -> str:
    return f"{name}__shift"


class _Perturbed(Graph):
    """Each input is its own value times 1 + `scale`, plus `shift`, wherever it is used.

    So a constant moves what is correlated in it, and a parameter can move on its own as well.
    """

    def __init__(self, graph: Graph, inputs: tuple[str, ...]) -> None:
        super().__init__(graph.form, graph.definitions, graph.defaults)
        self.inputs = inputs

    def lookup(self, name: str, within: tuple[str, ...] = ()) -> Expression:
        formula = super().lookup(name, within)
        if name not in self.inputs or within[-1:] == (name,):
            return formula
        return formula * (1 + symbol(scale(name))) + symbol(shift(name))


@lru_cache(maxsize=8)
def perturbed(graph: Graph, inputs: tuple[str, ...]) -> Mapping[str, Expression]:
    """The properties' formulas, in the handles of these inputs."""
    return _Perturbed(graph, inputs).properties


def inputs_of(baseline: Baseline) -> tuple[str, ...]:
    """The constants, descriptors and parameters that predictions use; not the steps between."""
    bound, asked = baseline.bound, baseline.settings.uncertainty
    model, used = bound.model, bound.model.graph.names
    numbers = [name for name, own in model.parameters.items() if isinstance(own, float)]
    descriptors = [name for name in sorted(bound.values) if name not in DERIVED]
    names = [*CONSTANTS, *model.fitted, *model.correlations, *model.defaults, *numbers]
    names = list(dict.fromkeys([*names, *descriptors, *asked]))
    if "c_reduced" in used and "c" in used and "c" not in (*model.fitted, *asked):
        names = [name for name in names if name != "c" or "c" in model.correlations]
    formulas = perturbed(model.graph, tuple(name for name in names if name in used))
    probed = by_formula(baseline.probes, np.ones(len(baseline.probes), bool))
    handles = {handle for name, _ in probed for handle in formulas[name].symbols}
    return tuple(name for name in names if scale(name) in handles)


def check_uncertainties(baseline: Baseline) -> None:
    known = {*CONSTANTS, *baseline.bound.model.graph.names}
    for name in baseline.settings.uncertainty.keys() - known:
        raise unknown("input", name, sorted(known), "key 'sensitivity.uncertainty'")


def stated_uncertainty(baseline: Baseline, name: str) -> Uncertainty | None:
    given = (USUAL_UNCERTAINTY | baseline.settings.uncertainty).get(name)
    return None if given is None else Uncertainty.of(given)


def uncertainty(baseline: Baseline, name: str) -> tuple[Floats, bool]:
    """Each component's standard uncertainty of an input, and whether it is relative.

    Unless it is stated: the scatter of fluids about a correlation, or a fit's standard error.
    """
    own, stated = baseline.bound.model.correlations.get(name), stated_uncertainty(baseline, name)
    if stated is None:
        for fit in (fit for one in baseline.outcomes.values() for fit in one.correlations):
            if fit.correlation == own and (spare := fit.members.sum() - len(fit.covariance)) > 0:
                misses = (fit.values - fit.predicted)[fit.members]
                return np.full(baseline.size, np.sqrt(misses @ misses / spare)), False
        if name in baseline.bound.stderr:
            return np.nan_to_num(baseline.bound.stderr[name]), False
    size, relative = stated or _OTHERWISE
    return np.full(baseline.size, size), relative
