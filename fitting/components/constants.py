"""Components' constants, merged by rank and completed from the bundled tables and `chemicals`.

The critical volume is one constant in several forms, Zc = Pc vc/(R Tc) and rhoc = 1/vc, which
`quantities.EQUIVALENT_FORMS` defines. The highest-ranked form that was given sets the others.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec

import numpy as np

from ..arrays import Flags, Floats, Integers, Texts
from ..errors import InputError
from ..formulas.parse import parse
from ..formulas.program import evaluate
from ..quantities import CONSTANTS, R, conversion, equivalents
from . import literature, pubchem, structure
from .acentric_factor import acentric_factor
from .critical_point import critical_point
from .critical_volume import FROM_OMEGA, FROM_OMEGA_ERROR, critical_volume, zc_from_omega
from .estimates.columns import has_volume
from .estimates.cuts import light_ends
from .estimates.missing import with_estimates
from .identity import cas_numbers, find
from .packaged import REFERENCE_CONSTANTS, rows_of, table, texts
from .table import Column, Components, Rank
from .uncertainty import (
    HANDBOOK,
    REFERENCE,
    Estimate,
    Widths,
    inherited_errors,
    standard_uncertainty,
)

_VOLUME_FORMS = equivalents("Zc")  # among forms of equal rank, the earlier wins
_CAN_BE_FOUND = frozenset((*CONSTANTS, *_VOLUME_FORMS, *structure.DESCRIPTORS))
_parsed = cache(parse)
BUNDLED_GROUPS = ("family", "series")  # columns of text that every bundled fluid has


def column(
    values: Floats | Sequence[float],
    rank: Rank,
    source: str | Texts,
    uncertainties: Floats | float = np.nan,
) -> Column:
    """Return a column of these values with one rank, and one source or one each. NaN is missing."""
    numbers = np.array(values, dtype=np.float64)
    missing = np.isnan(numbers)
    sources = np.full(len(numbers), source, dtype=object)
    sources[missing] = ""
    ranks = np.where(missing, int(Rank.MISSING), int(rank))
    return Column(numbers, ranks, sources, np.where(missing, np.nan, uncertainties))


def overlay(components: Components, table: Components) -> Components:
    """Give the components the values of their rows in `table`, except where theirs rank higher."""
    rows = find(table, components)
    if not (found := rows >= 0).any():
        return components
    matched, columns, labels = table.take(rows), dict(components.columns), dict(components.labels)
    # A table's Zc also replaces a vc or rhoc of the same rank.
    rank = np.max([matched.column(name).ranks for name in _VOLUME_FORMS], axis=0) * found
    for name in columns.keys() & _VOLUME_FORMS:
        columns[name] = columns[name].masked(columns[name].ranks > rank)
    for name, new in matched.columns.items():
        old = columns.get(name) or Column.missing(len(rows))
        columns[name] = new.over(old, found & ~np.isnan(new.values) & (new.ranks >= old.ranks))
    for name, label in matched.labels.items():
        labels[name] = np.where(found & (label != ""), label, labels.get(name, "")).astype(object)
    cas = np.where(found & (components.cas == ""), matched.cas, components.cas)
    return replace(components, cas=cas, columns=with_critical_volume(columns), labels=labels)


def complete(
    components: Components, needed: Iterable[str], where: Flags | bool = True
) -> Components:
    """Look up the needed constants and structure descriptors that the rows `where` lack.

    What no table has is estimated, where the components give a basis for that, and else stays NaN.
    Other names in `needed` are ignored.
    """
    names = [name for name in needed if name in _CAN_BE_FOUND]
    if (_lacking(components, names) & where).any():
        components = replace(components, columns=with_critical_volume(components.columns))
    if not (lacking := _lacking(components, names) & where).any():
        return components

    cas = np.where(lacking, cas_numbers(components, look_up=lacking), components.cas)
    cas = np.where(lacking & (cas == ""), light_ends(components), cas)
    components, wanted = replace(components, cas=cas), set(names)
    if wanted & {"omega", *_VOLUME_FORMS}:
        wanted |= {"Tc", "Pc"}
    # Tc and Pc come first, since omega and the volume must agree with them.
    order = dict.fromkeys(("Tc", "Pc", *names))
    for name in [name for name in order if name in wanted and name not in _VOLUME_FORMS]:
        components = _filled(components, name, lacking)
    if wanted & set(_VOLUME_FORMS):
        components = _with_volume(components, lacking)
    components = with_estimates(components, wanted, lacking)
    if wanted & set(_VOLUME_FORMS):
        # Who gives a critical point is asked for the volume too.
        is_own = components.column("Tc").ranks == Rank.USER
        components = with_zc_from_omega(components, lacking & ~is_own)
    return replace(components, columns=with_critical_volume(components.columns))


@cache
def reference_components() -> Components:
    """Return the fluids of the dataset `reference`, with their constants."""
    frame = table(REFERENCE_CONSTANTS)
    sources = {"Tc": "critical", "Pc": "Pc", "vc": "critical", "omega": "omega", "dipole": "dipole"}
    columns = {
        name: column(frame[name].to_numpy(), Rank.DATASET, texts(frame, f"{source}_source"))
        for name, source in sources.items()
    }
    columns["molar_mass"] = column(frame["molar_mass"].to_numpy(), Rank.DATASET, "CoolProp")
    return bundled_components(texts(frame, "cas"), columns, REFERENCE)


def bundled_components(cas: Texts, columns: dict[str, Column], widths: Widths) -> Components:
    """Return bundled fluids with these constants, under their usual names and with their groups."""
    columns = {
        name: replace(given, uncertainties=standard_uncertainty(name, given.values, widths))
        for name, given in columns.items()
    }
    fluids = table("fluids.csv").iloc[rows_of("fluids.csv", cas)]
    named = Components.identified(texts(fluids, "component"), cas)
    labels = {label: texts(fluids, label) for label in BUNDLED_GROUPS}
    return replace(named, columns=with_critical_volume(columns), labels=labels)


def with_critical_volume(columns: dict[str, Column]) -> dict[str, Column]:
    """Derive every form of the critical volume from the highest-ranked form that was given.

    All forms get its relative uncertainty. Those of Tc and Pc are not added, since a source's
    errors in Pc and vc largely cancel in Zc.
    """
    if not columns.keys() & _VOLUME_FORMS:
        return columns
    size = len(next(iter(columns.values())).values)
    forms = {name: columns.get(name) or Column.missing(size) for name in _VOLUME_FORMS}
    derived = np.array([f"from {name}" for name in forms], dtype=object)
    is_given = [~np.isnan(f.values) & ~np.isin(f.sources, derived) for f in forms.values()]
    ranks = np.where(is_given, [form.ranks for form in forms.values()], 0)
    best, rank = ranks.argmax(axis=0), ranks.max(axis=0)
    inputs = {name: given.values for name, given in (columns | forms).items()} | {"R": R}

    def converted(target: str, source: str) -> Floats:
        formula = _parsed(conversion(target, source))
        return evaluate(formula, dict.fromkeys(formula.symbols, np.nan) | inputs, size)

    inputs["vc"] = np.choose(best, [converted("vc", name) for name in forms])
    relative = np.choose(best, [form.uncertainties / form.values for form in forms.values()])
    for position, name in enumerate(forms):
        values = converted(name, "vc")
        new = Column(values, rank, derived[best], relative * values)
        keep = (best == position) | (rank == 0)
        forms[name] = forms[name].over(new.masked(~np.isnan(new.values)), keep)
    return columns | forms


def _lacking(components: Components, names: list[str]) -> Flags:
    values = np.reshape([components.values(name) for name in names], (len(names), len(components)))
    return np.asarray(np.isnan(values).any(axis=0))


def _filled(components: Components, name: str, where: Flags) -> Components:
    """Look up one constant or descriptor for the rows `where` that lack it."""
    old = components.column(name)
    missing = where & np.isnan(old.values)
    look_up = _descriptor if name in structure.DESCRIPTORS else _constant
    new = look_up(components, name, missing).over(old, missing)
    return replace(components, columns=components.columns | {name: new})


def _from_reference(components: Components, name: str, missing: Flags) -> tuple[Column, Integers]:
    """The reference fluids' values, and the other rows that `chemicals` may fill."""
    rows = rows_of(REFERENCE_CONSTANTS, components.cas)
    found = reference_components().columns[name].take(rows).masked(missing & (rows >= 0))
    return found, np.flatnonzero(missing & (rows < 0) & (components.cas != ""))


def _constant(components: Components, name: str, missing: Flags) -> Column:
    """A constant from the reference fluids, and else from `chemicals`."""
    found, others = _from_reference(components, name, missing)
    Tc, Pc = components.values("Tc").tolist(), components.values("Pc").tolist()
    for row in others:
        _set(found, row, _looked_up(components.cas[row], name, Tc[row], Pc[row]), Rank.CHEMICALS)
    return _with_inherited_errors(components, name, found) if name == "omega" else found


def _looked_up(cas: str, name: str, Tc: float, Pc: float) -> Estimate:
    if name in ("Tc", "Pc"):
        return critical_point(cas)[name == "Pc"]
    if name == "omega":
        if not np.isnan((omega := acentric_factor(cas, Tc, Pc)).value):
            return omega
        # No vapor pressure fits the given Tc and Pc, which `constant_notes` will say.
        return acentric_factor(cas, *(constant.value for constant in critical_point(cas)))
    value, source = literature.constant(cas, name)
    return Estimate(value, float(standard_uncertainty(name, np.array(value), HANDBOOK)), source)


def _with_volume(components: Components, where: Flags) -> Components:
    """Find a critical volume for the rows `where` that have none, in any form."""
    missing = where & ~has_volume(components)
    vc, others = _from_reference(components, "vc", missing)
    found = {"vc": vc, "Zc": Column.missing(len(components))}
    Tc, Pc = components.values("Tc"), components.values("Pc")
    for row in others:
        form, estimate = critical_volume(components.cas[row], float(Tc[row]), float(Pc[row]))
        _set(found[form], row, estimate, Rank.CHEMICALS)
    found = {name: _with_inherited_errors(components, name, new) for name, new in found.items()}
    columns = {name: new.over(components.column(name)) for name, new in found.items()}
    return replace(components, columns=components.columns | columns)


def with_zc_from_omega(components: Components, where: Flags) -> Components:
    """Estimate Zc for the rows `where` that have a critical point and no volume."""
    has_critical_point = components.values("Tc") * components.values("Pc") > 0
    if not (left := where & has_critical_point & ~has_volume(components)).any():
        return components
    Zc = zc_from_omega(complete(components, ["omega"], left).values("omega"))
    new = column(Zc, Rank.ESTIMATE, FROM_OMEGA, FROM_OMEGA_ERROR).masked(left)
    columns = components.columns | {"Zc": new.over(components.column("Zc"))}
    return replace(components, columns=with_critical_volume(columns))


def _with_inherited_errors(components: Components, name: str, found: Column) -> Column:
    """Add to the uncertainties of what `chemicals` gave the part that is due to Tc and Pc."""
    # vc has the relative uncertainty of Zc.
    trial = replace(components, columns=components.columns | {"omega": found, "Zc": found})
    inherited = np.hypot(*inherited_errors(trial, "omega" if name == "omega" else "Zc"))
    total = np.hypot(found.uncertainties, inherited * (found.ranks == Rank.CHEMICALS))
    return replace(found, uncertainties=total)


def _descriptor(components: Components, name: str, missing: Flags) -> Column:
    """A descriptor from the bundled table, and else from the user's or PubChem's SMILES."""
    rows = rows_of("structure.csv", components.cas)
    values = np.where(rows >= 0, table("structure.csv")[name].to_numpy()[rows], np.nan)
    found = column(values, Rank.DATASET, structure.SOURCE)
    given = components.labels.get("smiles", np.full(len(rows), "", dtype=object))
    for row in np.flatnonzero(missing & (rows < 0)):
        smiles, rank = given[row], Rank.USER
        if not smiles and (cas := components.cas[row]) and find_spec("rdkit"):
            record = pubchem.by_cas(cas)
            smiles, rank = record and record.smiles, Rank.CHEMICALS
        try:
            if smiles:
                value = structure.describe(smiles)[structure.DESCRIPTORS.index(name)]
                _set(found, row, Estimate(value, np.nan, structure.SOURCE), rank)
        except InputError as error:
            if given[row]:
                raise InputError(f"component '{components.names[row]}': {error.template}") from None
    return found


def _set(target: Column, row: np.intp, estimate: Estimate, rank: Rank) -> None:
    if not np.isnan(estimate.value):
        target.values[row], target.uncertainties[row], target.sources[row] = estimate
        target.ranks[row] = rank
