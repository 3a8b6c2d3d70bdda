"""A model together with the components that it is applied to."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts
from ..components.constants import column, complete, overlay
from ..components.groups import column_behind, with_indicators
from ..components.ideal_gas import IS_ESTIMATE, POLYNOMIAL, is_estimate
from ..components.identity import find
from ..components.table import Components, Rank
from ..components.uncertainty import JOINT_CONSTANTS, correlation_name
from ..formulas.expression import Expression, symbol
from ..formulas.program import evaluate
from ..models.form import expanded
from ..models.graph import Graph, requirements
from ..models.model import Model
from ..quantities import CONSTANTS, base_form, conversion, equivalents
from .form_columns import with_form_columns

# Validation and the bootstrap ask for the same few formulas thousands of times.
_formula = lru_cache(maxsize=1024)(Graph.formula)
_STATISTIC = re.compile(r"(\w+)\((.+)\)")


@dataclass(frozen=True)
class AppliedModel:
    """A model with a table of components, and the parameters that were fitted to each.

    Attributes
    ----------
    model : Model
    components : Components
    fitted, stderr : mapping of str to array
        By parameter, each component's fitted value and its standard error; NaN where none.
    statistics : mapping of tuple to array
        What else a fit found for each component. A key is the kind of number and the names that it
        is of: ("covariance", "m", "c") is `covariance(m,c)` in the model's table. It is dropped
        along with any fitted parameter that it names.
    """

    model: Model
    components: Components
    fitted: Mapping[str, Floats] = field(default_factory=dict)
    stderr: Mapping[str, Floats] = field(default_factory=dict)
    statistics: Mapping[tuple[str, ...], Floats] = field(default_factory=dict)

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The components' columns by name, with fitted values in place of given ones."""
        values = {name: column.values for name, column in self.components.columns.items()}
        for name, fitted in self.fitted.items():
            values[name] = np.where(np.isnan(fitted), values.get(name, np.nan), fitted)
        return values

    def inputs(self, names: Iterable[str], rows: Integers | slice = slice(None)) -> dict[str, Any]:
        """Return the values of these symbols at these rows, and the model's coefficients."""
        by_component = {name: self.values[name][rows] for name in names if name in self.values}
        return by_component | self.model.coefficients

    def evaluate(self, text: str) -> Floats:
        """Evaluate a constant, parameter, descriptor or formula of them, for each component."""
        formula = self.formula(text)
        return evaluate(formula, self.inputs(formula.symbols), len(self.components))

    def formula(self, text: str) -> Expression:
        """Parse a formula in the model's names."""
        return model_formula(self.model, text)

    def conversion(self, target: str, source: str) -> Expression:
        """Return one form of a quantity in the symbol of another, with the model's constants."""
        lookup = self.model.graph.lookup
        text = conversion(target, source)
        return expanded(text, lambda name: symbol(name) if name == source else lookup(name))

    def missing(self, *formulas: Expression, optional: bool = False) -> dict[str, Flags]:
        """For each name that these formulas need, flag the components that have no value."""
        lacking: dict[str, Flags] = {}
        whole: set[str] = set()  # a name may be needed in many places
        for name, alternatives in requirements(*formulas, optional=optional):
            if name in whole or (name in self.values and not np.isnan(self.values[name]).any()):
                whole.add(name)
                continue
            absent = np.ones(len(self.components), bool)
            for known in {name, *alternatives} & self.values.keys():
                absent &= np.isnan(self.values[known])
            if absent.any():
                lacking[name] = lacking.get(name, False) | absent
        return lacking

    def completed(self, *formulas: Expression) -> "AppliedModel":
        """Look up the missing constants that these formulas need, where they can be found."""
        needed = self.missing(*formulas, optional=True)
        if not needed:
            return self
        return replace(self, components=with_indicators(complete(self.components, needed), needed))

    def take(self, rows: Integers) -> "AppliedModel":
        fitted = {name: values[rows] for name, values in self.fitted.items()}
        stderr = {name: values[rows] for name, values in self.stderr.items()}
        statistics = {key: values[rows] for key, values in self.statistics.items()}
        return AppliedModel(self.model, self.components.take(rows), fitted, stderr, statistics)

    def with_model(self, model: Model, keep: Flags | bool = True) -> "AppliedModel":
        """Swap the model, and carry over the fitted values that it uses for the rows `keep`."""

        def kept(table: Mapping[str, Floats]) -> dict[str, Floats]:
            return {n: np.where(keep, table[n], np.nan) for n in model.fitted if n in table}

        dropped = self.fitted.keys() - model.fitted
        statistics = {
            key: np.where(keep, values, np.nan)
            for key, values in self.statistics.items()
            if model.fitted and dropped.isdisjoint(key[1:])
        }
        fitted, stderr = kept(self.fitted), kept(self.stderr)
        return AppliedModel(model, self.components, fitted, stderr, statistics)

    def to_model(self) -> Model:
        """Return the model with a table of its fitted values and the constants behind them."""
        table = {name: dict(row) for name, row in self.model.components.items() if not self.fitted}
        lowest_rank = Rank.ESTIMATE if self.fitted else Rank.STUDY
        used = self.model.graph.names
        columns = {
            name: np.where(column.ranks >= lowest_rank, column.values, np.nan)
            for name, column in self.components.columns.items()
            if name in used and name not in self.model.fitted
        }
        if self.fitted:
            columns |= self._facts_of_unknown_fluids()
        for name, values in list(columns.items()):
            columns[f"{name}_uncertainty"] = self.components.uncertainties(name) + 0 * values
        for name, values in self.fitted.items():
            columns[name] = values
            columns[f"{name}_stderr"] = self.stderr.get(name, np.full_like(values, np.nan))
        for (kind, *names), values in self.statistics.items():
            columns[f"{kind}({','.join(names)})"] = values
        for row, cas in enumerate(self.components.cas):
            if entry := {key: float(v[row]) for key, v in columns.items() if np.isfinite(v[row])}:
                table[self.components.names[row]] = {**({"cas": cas} if cas else {}), **entry}
        return self.model.replace(components=table)

    def _facts_of_unknown_fluids(self) -> dict[str, Floats]:
        """Return what exports and intervals need besides, and no look-up could find again."""
        names = ["molar_mass", "Tb", "SG", *POLYNOMIAL]
        names += ["vc"] * self.model.graph.names.isdisjoint(equivalents("vc"))
        names += [
            correlation_name(*pair)
            for pair in combinations(JOINT_CONSTANTS, 2)
            if self.fitted.keys().isdisjoint(pair)
        ]
        columns = {n: self.components.column(n) for n in names if n not in self.model.graph.names}
        if "vc" in columns:  # an estimate is made again, and announced, where it is needed
            columns["vc"] = columns["vc"].masked(columns["vc"].ranks > Rank.ESTIMATE)
        facts = {name: found.values for name, found in columns.items()}
        facts[IS_ESTIMATE] = np.where(is_estimate(self.components), 1.0, np.nan)
        return {name: np.where(self.components.cas == "", x, np.nan) for name, x in facts.items()}


def model_formula(model: Model, text: str) -> Expression:
    """Parse a formula. A parameter's other forms, as c_reduced, follow from its base form."""
    if (base := base_form(text)) not in CONSTANTS:
        text = conversion(text, base)
    return _formula(model.graph, text)


def apply_model(model: Model, components: Components) -> AppliedModel:
    """Apply a model, giving the components the constants and fitted values in its table."""
    if not model.components:
        return AppliedModel(model, with_form_columns(model, components))
    table = tabulated_components(model)
    rows = find(table, components)

    def aligned(name: str) -> Floats:
        return np.where(rows >= 0, table.values(name)[rows], np.nan)

    fitted = {name: aligned(name) for name in model.fitted}
    stderr = {name: aligned(f"{name}_stderr") for name in model.fitted}
    statistics = {
        (key[1], *key[2].split(",")): aligned(key[0])
        for key in filter(None, map(_STATISTIC.fullmatch, table.columns))
    }
    constants = {
        name: column
        for name, column in table.columns.items()
        if name not in fitted and not name.endswith(("_stderr", ")"))
    }
    if (rows >= 0).any():
        components = overlay(components, replace(table, columns=constants))
    components = with_form_columns(model, components)
    return AppliedModel(model, components, fitted, stderr, statistics)


def tabulated_components(model: Model) -> Components:
    """Return the components that a model file tabulates."""
    rows = list(model.components.values())
    names = {key: None for row in rows for key, value in row.items() if not isinstance(value, str)}
    named = Components.named(list(model.components), [str(row.get("cas", "")) for row in rows])
    values = {name: np.array([row.get(name, np.nan) for row in rows], float) for name in names}
    columns = {
        name: replace(
            column(values[name], Rank.MODEL, f"model {model.name}"),
            uncertainties=values.get(f"{name}_uncertainty", np.full(len(rows), np.nan)),
        )
        for name in names
        if not name.endswith("_uncertainty")
    }
    return replace(named, columns=columns)


def missing_names(missing: Mapping[str, Flags], size: int) -> Texts:
    """Return the names that each component lacks, joined as text; empty if it lacks none."""
    texts = np.full(size, "", dtype=object)
    columns: dict[str, Flags] = {}
    for name, absent in missing.items():
        columns[column_behind(name)] = columns.get(column_behind(name), False) | absent
    for name, absent in columns.items():
        texts[absent] = np.where(texts[absent] == "", name, texts[absent] + f", {name}")
    return texts
