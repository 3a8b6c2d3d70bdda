"""The units that an export or a prediction shows."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...data.units import Unit, unit
from ...errors import InputError, unknown
from ...notes import option
from ...quantities import PARAMETER_UNITS, UNITS
from ..notation.numbers import significant
from .request import UnitChoice
from .text import one_line

SYSTEMS: dict[str, tuple[str, ...]] = {
    "si": (),
    "metric": ("bar", "cm3/mol", "mol/L", "g/mol", "kJ/mol"),
    "field": ("degF", "psia", "ft3/lbmol", "lbmol/ft3", "lb/lbmol", "Btu/lbmol"),
}
# In kelvin, as energies over Boltzmann's constant, and no temperatures.
_ENERGIES = [name for name, text in PARAMETER_UNITS.items() if text == "K"]
_DIMENSIONLESS = Unit("", 1.0, ())


class DisplayUnits:
    """The unit in which each quantity is shown; SI unless another is chosen.

    `choice` lists systems, units (each for every quantity that it can measure) and NAME=UNIT.
    Later entries win. `quantities` gives the SI unit of each name.
    """

    def __init__(
        self,
        choice: UnitChoice = None,
        quantities: Mapping[str, str] = UNITS,
        systems: Mapping[str, tuple[str, ...]] = SYSTEMS,
    ) -> None:
        if isinstance(choice, Mapping):
            choice = [f"{name}={text}" for name, text in choice.items()]
        items = ",".join([choice] if isinstance(choice, str) else choice or ()).split(",")
        self._quantities = quantities
        self._chosen: dict[str, Unit] = {}
        for item in filter(None, map(one_line, items)):
            for text in systems.get(item.lower(), (item,)):
                self._chosen |= _parse_entry(text, quantities)

    def unit(self, name: str) -> Unit:
        """Return a quantity's unit. NAME_stderr, a difference, has NAME's unit with no offset."""
        if name.endswith("_stderr"):
            whole = self.unit(name.removesuffix("_stderr"))
            return Unit(whole.text, whole.scale, whole.dimension)
        si = self._quantities.get(name)
        return self._chosen.get(name) or (_DIMENSIONLESS if si is None else unit(si))

    def coefficient_unit(self, target: str) -> Unit:
        """Return the unit of a target's coefficients: the shown one, or SI if it has an offset."""
        return (DisplayUnits() if self.unit(target).offset else self).unit(target)

    def heading(self, name: str) -> str:
        """Return a column's heading, as `name [unit]`."""
        text = self.unit(name).text
        return f"{name} [{text}]" if text else name

    def shown(self, name: str, values: ArrayLike, digits: int) -> Floats:
        """Convert values from SI to the shown unit, and round them to significant digits."""
        target = self.unit(name)
        return significant((np.asarray(values, dtype=float) - target.offset) / target.scale, digits)

    def rounded(self, name: str, values: ArrayLike, digits: int) -> Floats:
        """Round values in the shown unit, and convert them back to SI."""
        return self.unit(name).to_si(self.shown(name, values, digits))


def _parse_entry(item: str, quantities: Mapping[str, str]) -> dict[str, Unit]:
    """Parse UNIT or NAME=UNIT into units by quantity."""
    place = option("units")
    name, _, text = (part.strip() for part in item.rpartition("="))
    if name and name not in quantities:
        raise unknown("quantity", name, quantities, place)
    try:
        wanted = unit(text)
    except InputError as error:
        advice = f"Or name a system: {', '.join(SYSTEMS)}."
        raise InputError(f"{place}: {error.template} {advice}") from None
    names = [name] if name else [key for key in quantities if key not in _ENERGIES]
    found = {key: wanted for key in names if unit(quantities[key]).dimension == wanted.dimension}
    if not found:
        raise InputError(
            f"{place}: {text} does not measure {name or 'anything in these tables'}. "
            "Use molar units, such as degF, psia, cm3/mol, g/mol or kJ/mol."
        )
    return found
