"""What a model makes of the columns in a table of components, and those that it looks up."""

from dataclasses import replace

import numpy as np

from ..components.constants import column
from ..components.parameter_tables import TABLES, with_tabulated_parameters
from ..components.table import Components, Rank
from ..errors import InputError, unknown
from ..models.model import Model
from ..quantities import PARAMETER_UNITS


def with_form_columns(model: Model, components: Components) -> Components:
    """Turn texts such as `scheme` into the values that they stand for, and check the values.

    A number that the user gives comes before the one that a text stands for, and before that of
    the table that the model looks its parameters up in.
    """
    if model.look_up in TABLES:
        components = with_tabulated_parameters(components, TABLES[model.look_up])
    components = _with_aliases(model, components)
    for label, choices in model.form.text_columns().items():
        texts = components.labels.get(label, np.zeros(0, object))
        by_key = {text.casefold(): values for text, values in choices.items()}
        for text in filter(None, dict.fromkeys(texts)):
            if text.casefold() not in by_key:
                raise unknown(label, text, choices, f"model {model.name}")
            columns = dict(components.columns)
            for name, value in by_key[text.casefold()].items():
                old = components.column(name)
                new = column(np.full(len(texts), value), Rank.USER, f"{label} {text}")
                columns[name] = new.over(old, (texts == text) & (old.ranks < Rank.USER))
            components = replace(components, columns=columns)
    for name, (low, high) in model.form.plausible_values().items():
        given, unit = components.column(name), f" {PARAMETER_UNITS.get(name, '')}".rstrip()
        outside = (given.ranks >= Rank.USER) & ((given.values < low) | (given.values > high))
        for row in np.flatnonzero(outside & (given.values != 0) & (name not in model.parameters)):
            raise InputError(
                f"{given.sources[row]}: {name} = {given.values[row]:g}{unit} is outside the "
                f"{low:g} to {high:g}{unit} that model {model.name} allows. If it is in another "
                f"unit than SI, name that in the header, as '{name} [unit]'."
            )
    return components


def _with_aliases(model: Model, components: Components) -> Components:
    """Take a column such as feos's `m` as its parameter, where others show that it is that."""
    aliases = model.form.column_aliases()
    present = [n for n in aliases if n in components.columns and n not in model.graph.names]
    if not present:
        return components
    given = [components.column(name).ranks >= Rank.USER for name in model.form.plausible_values()]
    columns = dict(components.columns)
    for name in present:
        alias = components.columns[name].masked(np.any(given, axis=0))
        columns[aliases[name]] = components.column(aliases[name]).over(alias)
    return replace(components, columns=columns)
