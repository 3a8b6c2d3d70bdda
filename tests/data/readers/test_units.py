import pint
import pytest

from acentric.data import units
from acentric.errors import InputError

REGISTRY = pint.UnitRegistry()
SPELLINGS = {
    "K": "K", "°C": "degC", "deg F": "degF", "ºC": "degC", "℃": "degC", "degrees Celsius": "degC",
    "°R": "degR", "kPa": "kPa", "MPA": "MPa", "mPa": "mPa", "k Pa": "kPa", "Psi Abs.": "psi",
    "psia": "psi", "bar(a)": "bar", "mm Hg": "mmHg", "inHg": "inHg", "Torr": "torr", "atm": "atm",
    "kgf/cm²": "kgf/cm**2", "kg/cm2": "kgf/cm**2", "lbf/in^2": "psi", "N/m2": "Pa", "hPa": "hPa",
    "MN m-2": "MPa", "10^5 Pa": "bar", "kg m⁻³": "kg/m**3", "kg·m-3": "kg/m**3", "kg_m3": "kg/m**3",
    "g/cc": "g/cm**3", "lbm/ft³": "lb/ft**3", "mol/l": "mol/L", "mol dm-3": "mol/L",
    "cu ft/lb": "ft**3/lb", "10-6 m3/mol": "cm**3/mol", "10⁻³ m³/kg": "L/kg", "kg mol-1": "kg/mol",
    "ft3/lb-mol": "ft**3/(453.59237 mol)", "J/mol*K": "J/mol/K", "J/K/mol": "J/mol/K",
    "kJ/kgK": "kJ/kg/K", "kJ/(kg °C)": "kJ/kg/K", "J mol-1 K-1": "J/mol/K", "J/mol-K": "J/mol/K",
    "Btu/lbm°R": "Btu_it/lb/degR", "Btu/lb-F": "Btu_it/lb/degR", "kcal/mol": "kcal/mol",
    "kcal/kg": "1000 cal_it/kg", "ft/s": "ft/s", "ms-1": "m/s", "erg/g": "erg/g",
    "dyn/cm2": "dyn/cm**2", "gal/lb": "gal/lb",
}  # fmt: skip


@pytest.mark.parametrize(("ours", "theirs"), SPELLINGS.items())
def test_units_agree_with_pint(ours, theirs):
    is_scale = theirs.startswith("deg")
    expected = (REGISTRY.Quantity(7, theirs) if is_scale else 7 * REGISTRY(theirs)).to_base_units()
    unit = units.unit(ours)
    bases = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]")
    assert unit.dimension[:5] == tuple(expected.dimensionality[base] for base in bases)
    assert unit.to_si(7.0) == pytest.approx(expected.magnitude, rel=1e-12)


@pytest.mark.parametrize("gauge", ["barg", "bar g", "bar(g)", "bar gauge"])
def test_gauge_pressure_adds_an_atmosphere(gauge):
    assert units.convert([1.0], gauge, "kPa") == pytest.approx([201.325])


def test_convert_between_scales():
    assert units.convert([273.15, 373.15], "K", "°F") == pytest.approx([32, 212])


@pytest.mark.parametrize(("given", "wanted"), [("K", "Pa"), ("wibble", "K"), ("9**9**9", "K")])
def test_convert_refuses(given, wanted):
    with pytest.raises(InputError):
        units.convert([1.0], given, wanted)
