"""Rebuild fluids.csv and structure.csv: the names, families and shapes of the bundled fluids."""

import re
from collections import Counter
from functools import cache
from itertools import product
from typing import Any

from common import coolprop_fluids, read, write
from rdkit import Chem, rdBase
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from acentric.components import naming, pubchem, structure

# The first pattern that a molecule holds gives its family.
FAMILIES = {
    "silicon compound": "[Si]",
    "acid": "[CX3](=O)[OH]",
    "sulfur compound": "[#16]",
    "nitrile": "C#N",
    "nitrogen compound": "[$([#7]~[#8]),$([#7]C=O)]",
    "amine": "[#7]",
    "phenol": "c[OH]",
    "alcohol": "[CX4][OH]",
    "ester": "[CX3](=O)O[#6]",
    "halocarbon": "[F,Cl,Br,I]",
    "aldehyde": "[CX3;!H0]=O",
    "ketone": "[#6]=O",
    "ether": "[#8]",
    "aromatic": "c",
    "alkyne": "C#C",
    "alkene": "C=C",
    "cycloalkane": "[R]",
    "alkane": "C",
}
# Homologous series, as SMILES in which each {} is an unbranched chain of one or more carbons.
SERIES = {
    "n-alkane": "{}",
    "1-alkene": "C=C{}",
    "1-alkyne": "C#C{}",
    "n-alkylcyclopentane": "C1CCCC1{}",
    "n-alkylcyclohexane": "C1CCCCC1{}",
    "n-alkylbenzene": "c1ccccc1{}",
    "1-alkanol": "O{}",
    "n-alkanoic acid": "OC(=O){}",
    "n-alkanal": "O=C{}",
    "n-alkanone": "{}C(=O){}",
    "n-alkyl ether": "{}O{}",
    "n-alkyl alkanoate": "{}C(=O)O{}",
    "1-alkanethiol": "S{}",
    "n-alkyl sulfide": "{}S{}",
    "1-chloroalkane": "Cl{}",
}
LONGEST_CHAIN = 30
QUANTUM = ("H2", "D2", "He", "Ne")
SYNONYMS_EACH = 12


def family(molecule: Any, formula: str) -> str:
    if formula in QUANTUM:
        return "quantum gas"
    if "C" not in naming.atoms(formula) or formula in ("CO", "CO2", "COS", "CS2"):
        return "inorganic"
    return next(n for n in FAMILIES if molecule.HasSubstructMatch(Chem.MolFromSmarts(FAMILIES[n])))


@cache
def homologues() -> dict[str, str]:
    """The series of each member, by its canonical SMILES."""
    found = {}
    for name, pattern in SERIES.items():
        for lengths in product(range(1, LONGEST_CHAIN + 1), repeat=pattern.count("{}")):
            found[Chem.CanonSmiles(pattern.format(*("C" * n for n in lengths)))] = name
    for n in range(1, LONGEST_CHAIN + 1):
        found[Chem.CanonSmiles("F" + "C(F)(F)" * n + "F")] = "n-perfluoroalkane"
        found[Chem.CanonSmiles("C" + "[Si](C)(C)O" * n + "[Si](C)(C)C")] = "linear siloxane"
    return found


def series(molecule: Any, formula: str) -> str:
    """The homologous series, or else the rest of the family."""
    return homologues().get(Chem.MolToSmiles(molecule), f"other {family(molecule, formula)}")


def has_no_isomers(formula: str) -> bool:
    counts = naming.atoms(formula)
    small = counts["C"] <= 2 or formula in ("C3H8", "C3F8")
    return bool(counts) and small and len(pubchem.isomers(formula)) == 1


def pubchem_names(record: pubchem.Record) -> list[str]:
    """The record's first synonyms that are plain chemical names of it alone."""
    plain = (
        name
        for name in record.synonyms[:60]
        if len(name) < 60
        and re.fullmatch(r"[\w ,'()-]+", name)
        and not re.search(r"\d{3}|\d[ch]\b|-[dt]\d*$|[a-z] [(\d]|, (?!.*-$)", name)
        and (name == record.common_name or naming.is_systematic(name))
        and len(pubchem.meanings(name, record)) == 1
    )
    return list(dict.fromkeys(map(naming.key, plain)))[:SYNONYMS_EACH]


def describe(cas: str, name: str, synonyms: str, info: dict[str, Any]) -> dict[str, Any]:
    record = pubchem.by_cas(cas.rstrip("op"))
    # CoolProp's SMILES is used where it tells cis from trans.
    source = None if re.search(r"[/\\]", info.get("SMILES", "")) else record
    molecule = Chem.MolFromSmiles(source.smiles if source else info["SMILES"])
    formula = naming.hill(CalcMolFormula(molecule, True, True)) or CalcMolFormula(molecule)
    given = list(filter(None, [name, *synonyms.split("|"), info.get("NAME")]))
    found = pubchem_names(record) if record and naming.is_cas(cas) else []
    if naming.is_cas(cas) and has_no_isomers(formula):
        given.append(formula)
    inchi = source.InChI if source else Chem.MolToInchi(molecule).split("/", 1)[1]
    return {
        "component": name,
        "cas": cas,
        "family": family(molecule, formula),
        "series": series(molecule, formula),
        "formula": formula,
        "smiles": Chem.MolToSmiles(molecule),
        "inchi": inchi,
        "given": [naming.key(text) for text in given],
        "found": found,
    }


def main() -> None:
    rdBase.DisableLog("rdApp.warning")
    coolprop = coolprop_fluids()
    names = {row["cas"]: row for row in read("rebuild/names.csv").to_dict("records")}
    for row in read("handbook.csv").to_dict("records"):
        names.setdefault(row["cas"], {"component": row["component"], "synonyms": ""})
    fluids = [
        describe(cas, row["component"], row["synonyms"], coolprop.get(cas, {}).get("INFO", {}))
        for cas, row in names.items()
    ]
    given = Counter(key for fluid in fluids for key in set(fluid["given"]))
    assert max(given.values()) == 1, given.most_common(3)
    claims = given + Counter(key for fluid in fluids for key in fluid["found"])
    for fluid in fluids:
        keys = [*fluid.pop("given"), *(key for key in fluid.pop("found") if claims[key] == 1)]
        fluid["keys"] = " ".join(dict.fromkeys(keys))
    write("fluids.csv", fluids)

    shaped = {*coolprop, *read("papers/sun-ely-components.csv")["cas"]}
    shapes = [
        {"component": fluid["component"], "cas": fluid["cas"]}
        | dict(zip(structure.DESCRIPTORS, structure.describe(fluid["smiles"]), strict=True))
        for fluid in fluids
        if fluid["cas"] in shaped
    ]
    write("structure.csv", shapes, digits=6)


if __name__ == "__main__":
    main()
