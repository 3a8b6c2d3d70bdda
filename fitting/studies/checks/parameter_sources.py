"""Notes on the parameters that a model looks up, estimates instead, or is given by the user."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Flags
from ...components.parameter_tables import TABLES, with_tabulated_parameters
from ...components.table import EQUATION, Rank
from ...errors import listed
from ...evaluation.applied_model import AppliedModel
from ...models.cubic.equations import EQUATIONS
from ...models.cubic.form import Cubic
from ...models.graph import requirements
from ...notes import Note, Severity
from ...quantities import CONSTANTS, equivalents
from .extrapolation import fluid_list

# A constant that differs by less than this part is the same one, rounded.
SAME_CONSTANT = 1e-4


def estimated_parameter_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield notes on those of the model's `estimates` that a component's result rests on."""
    model, properties = applied.model, applied.model.graph.properties
    estimated: dict[tuple[str, ...], list[str]] = {}
    for name in model.estimates:
        if name not in model.graph.names or name in model.parameters or name in model.fitted:
            continue
        # A component that has its own value of what the estimate serves does not need it.
        formulas = [properties[key] for key in ("psat", "v_liq") if key in properties]
        routes = {way[way.index(name) :] for _, way in requirements(*formulas) if name in way}
        is_used = np.zeros_like(present)
        for route in routes or [(name,)]:
            absent = (np.isnan(applied.values.get(key, np.nan)) & present for key in route)
            is_used |= np.all(list(absent), axis=0)
        if len(names := applied.components.names[is_used]):
            estimated.setdefault(tuple(names), []).append(name)
    for fluids, parameters in estimated.items():
        text = (
            f"{model.name} has no {listed(parameters, most=6)} for {fluid_list(fluids)}, and "
            f"estimates {'them' if len(parameters) > 1 else 'it'}."
        )
        yield Note("estimated", text, components=fluids)


def changed_table_constants(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning if looked-up parameters meet other constants than they were fitted with."""
    model, components = applied.model, applied.components
    table = TABLES.get(model.look_up or "")
    if table is None or table.names[0] in (*model.fitted, *model.parameters):
        return
    if not (constants := [name for name in table.names if name in CONSTANTS]):
        return
    is_taken = present & (components.column(table.names[0]).sources == table.source)
    published = with_tabulated_parameters(replace(components, columns={}), table)
    ratios = {name: components.values(name) / published.values(name) for name in constants}
    differs = {name: is_taken & (abs(ratio - 1) > SAME_CONSTANT) for name, ratio in ratios.items()}
    if changed := [name for name, rows in differs.items() if rows.any()]:
        is_changed, row = np.any(list(differs.values()), axis=0), differs[changed[0]].argmax()
        names = components.names[is_changed]
        text = (
            f"The parameters that {model.name} looks up for {fluid_list(names)} were "
            f"fitted with another {listed(changed)} ({changed[0]} = "
            f"{published.values(changed[0])[row]:.6g} for {components.names[row]}). Leave yours "
            "out, or fit the parameters again."
        )
        yield Note("changed-constant", text, Severity.WARNING, names)


def other_equation_notes(applied: AppliedModel, present: Flags) -> Iterator[Note]:
    """Yield a warning if a cubic takes parameters from a table that was made for another."""
    model, components = applied.model, applied.components
    if not isinstance(model.form, Cubic) or EQUATION not in components.labels:
        return
    made_for = np.array([text.lower() for text in components.labels[EQUATION]], object)
    is_other = present & np.isin(made_for, list(EQUATIONS)) & (made_for != model.form.equation)
    taken = {}
    parameters = {*model.form.defaults(), *model.defaults, *model.fitted} & model.graph.names
    for name in sorted(parameters - {*CONSTANTS, *model.parameters}):
        column = components.column(name)
        rows = is_other & (column.ranks == Rank.USER) & (np.abs(column.values) > 0)
        for form in applied.fitted.keys() & equivalents(name):
            rows &= np.isnan(applied.fitted[form])
        if rows.any():
            taken[name] = rows
    if taken:
        rows = np.any(list(taken.values()), axis=0)
        text = (
            f"Your table's {listed(taken)} for {fluid_list(components.names[rows])} "
            f"{'were' if len(taken) > 1 else 'was'} made for the equation "
            f"{listed(dict.fromkeys(made_for[rows]))}, which is not that of {model.name}, so the "
            "results may be far off. Use a model of that equation, fit again, or give only the "
            "constants."
        )
        yield Note("other-equation", text, Severity.WARNING, components.names[rows])
