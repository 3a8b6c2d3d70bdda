"""The named parts of a cubic equation. A model may give a formula in place of any name.

A part's parameters start from `defaults`, unless the model has its own.
"""

from typing import NamedTuple


class Part(NamedTuple):
    formula: str
    defaults: tuple[tuple[str, float | str], ...] = ()


# α(Tr) = a/a(Tc).
ALPHAS = {
    # Soave (1972)
    "soave": Part("(1 + m*(1 - sqrt(Tr)))**2"),
    # Twu, Bluck, Cunningham and Coon (1991), with the defaults of Le Guennec et al. (2016)
    "twu": Part(
        "exp(twu_n*(twu_m - 1)*log(Tr) + twu_l*(1 - exp(twu_m*twu_n*log(Tr))))",
        (
            ("twu_l", "0.0877 + 0.6039*omega + 0.1290*omega**2"),
            ("twu_m", "0.8884 - 0.2600*omega + 0.1760*omega**2"),
            ("twu_n", 2.0),
        ),
    ),
    # Mathias and Copeman (1983): above Tc, only the linear term
    "mathias-copeman": Part(
        "(1 + m*(1 - sqrt(Tr)) + mc_2*max(1 - sqrt(Tr), 0)**2 + mc_3*max(1 - sqrt(Tr), 0)**3)**2",
        (("mc_2", 0.0), ("mc_3", 0.0)),
    ),
}

# b/b(Tc).
COVOLUMES = {
    "constant": Part("1"),
    # Moshfeghian, Monabbati and Khoshkish (1989)
    "linear": Part("1 + eta*(1 - Tr)", (("eta", 0.0),)),
}

# v − v_EOS. It may depend on Tr, and on d = (∂p/∂ρ)/(RTc) of the untranslated equation.
TRANSLATIONS = {
    "none": Part("0"),
    # Péneloux, Rauzy and Fréze (1982), with the opposite sign
    "constant": Part("c", (("c", "c_reduced*R*Tc/Pc"), ("c_reduced", 0.0))),
}
