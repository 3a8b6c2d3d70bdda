"""Translate the columns of a Clapeyron.jl parameter table into ours."""

from dataclasses import replace

from .table import Table

# Groups of columns that go together. Clapeyron's other numbers are in SI, under headers we know.
_RENAMED = (
    {"Mw": "molar_mass [g/mol]"},
    {"L": "twu_l", "M": "twu_m", "N": "twu_n"},
    {"c1": "m", "c2": "mc_2", "c3": "mc_3"},
    {"sigma": "sigma [Å]", "epsilon": "epsilon_k [K]"},
    {"v_shift": "c [m3/mol]"},
)


def translated(table: Table) -> Table:
    """Return a table of Clapeyron.jl under our headers, and any other table as it is.

    Clapeyron subtracts its translation, v = v_EOS - v_shift, so c = -v_shift.
    """
    present = set(table.headers)
    is_marked = any("clapeyron" in line.lower() for line in (table.title, *table.preamble))
    if "species" not in present or not (is_marked or "v_shift" in present):
        return table
    names = {old: new for group in _RENAMED if present >= set(group) for old, new in group.items()}
    columns = [
        0.0 - table.numbers(position) if header == "v_shift" else table.columns[position]
        for position, header in enumerate(table.headers)
    ]
    return replace(table, headers=[names.get(h, h) for h in table.headers], columns=columns)
