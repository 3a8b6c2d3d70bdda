"""The names and SI units of properties, phases and constants."""

R = 8.31446261815324

SATURATION_PROPERTIES = ("psat", "v_liq", "v_vap", "h_vap", "c_sat")
# At T and p; with no p, of the saturated phase.
PHASE_PROPERTIES = ("v", "cv", "cp", "sound_speed")
# "p" is a `v` point scored as the pressure at its T and v. No reader yields it.
PROPERTIES = (*SATURATION_PROPERTIES, *PHASE_PROPERTIES, "p")
CALORIC_PROPERTIES = ("c_sat", "cv", "cp", "sound_speed")

PHASES = ("", "liquid", "vapor")
STABLE, LIQUID, VAPOR = range(3)

CONSTANTS = ("Tc", "Pc", "omega", "Zc", "vc", "rhoc", "molar_mass", "dipole")
ALIASES = {"kappa": "m"}

UNITS = {
    "T": "K",
    "p": "Pa",
    "psat": "Pa",
    "v_liq": "m3/mol",
    "v_vap": "m3/mol",
    "v": "m3/mol",
    "h_vap": "J/mol",
    "c_sat": "J/(mol K)",
    "cv": "J/(mol K)",
    "cp": "J/(mol K)",
    "sound_speed": "m/s",
    "Tc": "K",
    "Pc": "Pa",
    "vc": "m3/mol",
    "rhoc": "mol/m3",
    "molar_mass": "kg/mol",
    "dipole": "D",
    "c": "m3/mol",
}
