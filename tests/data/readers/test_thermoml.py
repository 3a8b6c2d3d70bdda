import numpy as np
import pytest

from acentric.data.read import read
from acentric.errors import InputError

PSAT, DENSITY = "Vapor or sublimation pressure, kPa", "Mass density, kg/m3"
T, P = "Temperature, K", "Pressure, kPa"
M = 0.04409562
LEVEL = "<nUncertLevOfConfid>{}</nUncertLevOfConfid>"


def block(name, value, phases, variables, constraints=None, members=1, assessed="", spread=""):
    """One set of values with one row, laid out as the schema orders it."""
    kind = {T: "eTemperature", P: "ePressure"}
    return (
        "<PureOrMixtureData>"
        + "<Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>" * members
        + "<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><VolumetricProp>"
        f"<ePropName>{name}</ePropName></VolumetricProp></PropertyGroup></Property-MethodID>"
        f"<PropPhaseID><ePropPhase>{phases[0]}</ePropPhase></PropPhaseID>"
        f"<ePresentation>Direct value, X</ePresentation>{assessed}</Property>"
        + "".join(f"<PhaseID><ePhase>{phase}</ePhase></PhaseID>" for phase in phases)
        + "".join(
            f"<Constraint><ConstraintID><ConstraintType><{kind[what]}>{what}</{kind[what]}>"
            f"</ConstraintType></ConstraintID><nConstraintValue>{x}</nConstraintValue></Constraint>"
            for what, x in (constraints or {}).items()
        )
        + "".join(
            f"<Variable><nVarNumber>{n}</nVarNumber><VariableID><VariableType><{kind[what]}>{what}"
            f"</{kind[what]}></VariableType></VariableID></Variable>"
            for n, what in enumerate(variables, 1)
        )
        + "<NumValues>"
        + "".join(
            f"<VariableValue><nVarNumber>{n}</nVarNumber><nVarValue>{x}</nVarValue></VariableValue>"
            for n, x in enumerate(variables.values(), 1)
        )
        + f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{value}</nPropValue>{spread}"
        "</PropertyValue></NumValues></PureOrMixtureData>"
    )


def report(*blocks, name="propane"):
    return (
        '<?xml version="1.0"?><DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">'
        "<Citation><sAuthor>Doe, J.</sAuthor><sPubName>J. Examples</sPubName>"
        "<yrPubYr>2020</yrPubYr></Citation><Compound><RegNum><nOrgNum>1</nOrgNum></RegNum>"
        f"<sCommonName>{name}</sCommonName><sFormulaMolec>C3H8</sFormulaMolec></Compound>"
        f"{''.join(blocks)}</DataReport>"
    )


BOTH = ["Liquid", "Gas"]
CASES = [
    (block(PSAT, 997.68, BOTH, {T: 300}), ("psat", "", 300, np.nan, 997680)),
    (block("Boiling temperature at pressure P, K", 300, BOTH, {P: 997.68}),
     ("psat", "", 300, np.nan, 997680)),
    (block("Normal boiling temperature, K", 231, BOTH, {}), ("psat", "", 231, np.nan, 101325)),
    (block(DENSITY, 21.63, BOTH[::-1], {T: 300}), ("v_vap", "", 300, np.nan, M / 21.63)),
    (block(DENSITY, 502, ["Liquid"], {P: 5000}, {T: 300}), ("v", "liquid", 300, 5e6, M / 502)),
    (block(DENSITY, 587, ["Liquid", "Air at 1 atmosphere"], {T: 226}),
     ("v", "liquid", 226, 101325, M / 587)),
    (block("Specific heat capacity at constant volume, J/K/kg", 1680, BOTH, {T: 300}),
     ("cv", "liquid", 300, np.nan, 1680 * M)),
]  # fmt: skip


@pytest.mark.parametrize(("data", "expected"), CASES, ids=range(len(CASES)))
def test_kinds_of_values(data, expected, write):
    (point,) = read(write(report(data), "a.xml")).to_frame().itertuples()
    assert (point.property, point.phase) == expected[:2]
    np.testing.assert_allclose([point.T, point.p, point.value], expected[2:])
    assert (point.cas, point.source) == ("74-98-6", "Doe, J. J. Examples (2020)")


@pytest.mark.parametrize(
    ("tag", "assessed", "spread", "expected"),
    [
        ("PropUncertainty", "", "nStdUncertValue", 6000),
        ("PropUncertainty", LEVEL.format(95), "nExpandUncertValue", 3000),
        ("PropUncertainty", LEVEL.format(99), "nExpandUncertValue", 2329.3),
        ("CombinedUncertainty", "<nCombCoverageFactor>3</nCombCoverageFactor>",
         "nCombExpandUncertValue", 2000),
    ],
)  # fmt: skip
def test_uncertainties_become_standard(tag, assessed, spread, expected, write):
    assessed, spread = f"<{tag}>{assessed}</{tag}>", f"<{tag}><{spread}>6</{spread}></{tag}>"
    data = block(PSAT, 997.68, BOTH, {T: 300}, assessed=assessed, spread=spread)
    uncertainty = read(write(report(data))).points.uncertainty
    assert uncertainty == pytest.approx([expected], rel=1e-4)


def test_mixtures_and_solids_are_left_out_and_said_to_be(write):
    others = block(PSAT, 5, BOTH, {T: 300}, members=2), block(PSAT, 1, ["Crystal", "Gas"], {T: 80})
    dataset = read(write(report(*others, CASES[0][0])))
    assert (len(dataset.points), dataset.points.row[0]) == (1, 3)
    assert "mixtures (1), solids (1)" in dataset.notes[0]
    with pytest.raises(InputError, match=r"no data of a pure fluid.*mixtures"):
        read(write(report(*others)))


def test_an_unknown_compound_has_the_molar_mass_of_its_formula(write):
    dataset = read(write(report(CASES[3][0], name="sample gas no. 4")))
    assert dataset.points.value == pytest.approx([M / 21.63], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE d [<!ENTITY a "aa">]><DataReport>&a;</DataReport>', "entities"),
        ('<!DOCTYPE d [<!ENTITY a SYSTEM "other.txt">]><DataReport>&a;</DataReport>', "entities"),
        ("<DataReport>" + "<a>" * 100, "levels of nested XML"),
        (report(CASES[0][0])[:-40], "damaged"),
        (report(CASES[0][0]).replace("997.68", "9x"), "'9x', which is not a number"),
        ("<html><body></body></html>", "not ThermoML"),
    ],
    ids=range(6),
)
def test_refusals(text, message, write):
    with pytest.raises(InputError, match=message):
        read(write(text, "a.xml"))


def test_implausible_values_get_a_note_since_the_units_are_fixed(write):
    dataset = read(write(report(block(PSAT, 9.97, BOTH, {T: 300}))))
    assert "not plausible for propane" in dataset.notes[0]
