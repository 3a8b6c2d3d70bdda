"""The published rivals, against peer libraries or a separate solution of their equations."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from chemicals import volume
from numpy.polynomial import Polynomial
from scipy.integrate import quad
from scipy.optimize import brentq
from thermo import eos

import acentric

R = 8.31446261815324


class Fluid(NamedTuple):
    Tc: float
    Pc: float
    omega: float
    Zc: float

    @property
    def u(self):
        return R * self.Tc / self.Pc


# Like methane, n-hexane, water and a heavy ester: both sides of the 1978 switch at omega = 0.491.
FLUIDS = [
    Fluid(190.6, 4.599e6, 0.011, 0.286),
    Fluid(507.8, 3.044e6, 0.300, 0.266),
    Fluid(647.1, 22.064e6, 0.344, 0.229),
    Fluid(755.0, 1.35e6, 0.910, 0.240),
]
CASES = [(fluid, Tr * fluid.Tc) for fluid in FLUIDS for Tr in (0.5, 0.7, 0.9, 0.99)]


def predicted(model, **columns):
    states = pd.DataFrame([{**fluid._asdict(), "T": T} for fluid, T in CASES])
    return acentric.predict(model, states=states.assign(**columns))


def soave(m, f, T):
    return (1 + m * (1 - np.sqrt(T / f.Tc))) ** 2


def exponential_shift(f, T, t_0, own_Zc, beta):
    t_c = own_Zc - (0.289 - 0.0701 * f.omega - 0.0207 * f.omega**2)
    return -f.u * (t_0 + (t_c - t_0) * np.exp(beta * abs(1 - T / f.Tc)))


# thermo subtracts its c.
def pr78(f, T, p):
    return eos.PR78(f.Tc, f.Pc, f.omega, T=T, P=p)


def tc_pr(f, T, p):
    return eos.PRTranslatedConsistent(f.Tc, f.Pc, f.omega, T=T, P=p)


def vtpr(f, T, p):
    c = -0.252 * f.u * (1.5448 * f.Zc - 0.4024)
    return eos.PRTranslated(f.Tc, f.Pc, f.omega, c=c, T=T, P=p)


def srk_peneloux(f, T, p):
    c = 0.40768 * f.u * (0.29441 - (0.29056 - 0.08775 * f.omega))
    return eos.SRKTranslated(f.Tc, f.Pc, f.omega, c=c, T=T, P=p)


@pytest.mark.parametrize("peer", [pr78, tc_pr, vtpr, srk_peneloux])
def test_against_thermo(peer):
    model = peer.__name__.replace("_", "-")
    saturated, compressed = [], []
    for fluid, T in CASES:
        dense = peer(fluid, T, 5 * fluid.Pc)
        psat = dense.Psat(T, polish=True)
        both = peer(fluid, T, psat)
        saturated.append([psat, both.V_l, both.V_g, both.H_dep_g - both.H_dep_l])
        compressed.append([dense.V_l, dense.lnphi_l, dense.H_dep_l])
    ours = predicted(model)[["psat", "v_liq", "v_vap", "h_vap"]]
    np.testing.assert_allclose(ours, saturated, rtol=1e-8)
    ours = predicted(model, p=[5 * fluid.Pc for fluid, _ in CASES])[["v", "ln_phi", "h_res"]]
    np.testing.assert_allclose(ours, compressed, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "peer"),
    [
        ("rackett", lambda f, T: volume.Rackett(T, f.Tc, f.Pc, f.Zc)),
        ("costald", lambda f, T: volume.COSTALD(T, f.Tc, f.Zc * f.u, f.omega)),
    ],
)
def test_against_chemicals(model, peer):
    expected = [peer(fluid, T) for fluid, T in CASES]
    np.testing.assert_allclose(predicted(model)["v_liq"], expected, rtol=1e-12)


def maxwell(f, T, a, b, denominator):
    """psat, v_liq and v_vap by equal areas, for p = RT/(v − b) − a/denominator(v).

    a, b and the denominator's coefficients are in units of Tc and Pc.
    """
    Tr, below = T / f.Tc, Polynomial(denominator[::-1])
    free = Polynomial([-b, 1])

    def volumes(p):
        roots = (p * free * below - Tr * below + a * free).roots().real
        return roots.min(), roots.max()

    def area(ln_p):
        p = np.exp(ln_p)
        liquid, vapor = volumes(p)
        limits = np.log([liquid, vapor])
        attraction = quad(lambda x: np.exp(x) / below(np.exp(x)), *limits, epsrel=1e-12)[0]
        return Tr * np.log(free(vapor) / free(liquid)) - a * attraction - p * (vapor - liquid)

    turning = (a * below.deriv() * free**2 - Tr * below**2).roots()
    spinodals = np.sort(turning[np.isreal(turning) & (turning.real > b)].real)
    low, high = Tr / free(spinodals) - a / below(spinodals)
    p = np.exp(brentq(area, np.log(max(low, 1e-8)), np.log(high), xtol=1e-13))
    return np.array([p * f.Pc, *np.multiply(volumes(p), f.u)])


def magoulas_tassios(f, T):
    m = np.polyval([-0.001976, 0.034616, -0.213808, 1.52276, 0.384401], f.omega)
    t_0 = np.polyval([-0.017366, 0.067298, -0.084852, 0.067498, -0.014471], f.omega)
    c = exponential_shift(f, T, t_0, 0.3074, -10.2447 - 28.6312 * f.omega)
    a, b = 0.457235528921382 * soave(m, f, T), 0.0777960739038885
    return maxwell(f, T, a, b, [1, 2 * b, -b * b]) + np.array([0, c, c])


def watson(f, T):
    m = np.polyval([-0.21884, 1.62400, 0.48553], f.omega)
    t_0 = np.polyval([-0.02274, 0.04451, 0.03901], f.omega)
    c = exponential_shift(f, T, t_0, 3 / 8, np.polyval([9.19829, -24.5176, -7.35356], f.omega))
    return maxwell(f, T, 27 / 64 * soave(m, f, T), 1 / 8, [1, 0, 0]) + np.array([0, c, c])


def patel_teja(f, T):
    m = np.polyval([-0.295937, 1.30982, 0.452413], f.omega)
    zeta = np.polyval([0.0211947, -0.076799, 0.329032], f.omega)
    b = brentq(np.poly1d([1, 2 - 3 * zeta, 3 * zeta**2, -(zeta**3)]), 0, zeta, xtol=1e-15)
    c = 1 - 3 * zeta
    a = (3 * zeta**2 + 3 * (1 - 2 * zeta) * b + b**2 + c) * soave(m, f, T)
    return maxwell(f, T, a, b, [1, b + c, -b * c])


def abudour_volume(f, v, dp_dv):
    d = -(v**2) * dp_dv / (R * f.Tc)
    c_1 = 0.4266 * f.Zc - 0.1101
    return v + f.u * (c_1 - (0.004 + c_1) * np.exp(-2 * d) - 0.35 * (0.3074 - f.Zc) / (0.35 + d))


def abudour(f, T):
    psat = eos.PR(f.Tc, f.Pc, f.omega, T=T, P=f.Pc).Psat(T, polish=True)
    both = eos.PR(f.Tc, f.Pc, f.omega, T=T, P=psat)
    return (
        psat,
        abudour_volume(f, both.V_l, both.dP_dV_l),
        abudour_volume(f, both.V_g, both.dP_dV_g),
    )


@pytest.mark.parametrize("solution", [magoulas_tassios, watson, patel_teja, abudour])
def test_against_a_separate_solution(solution):
    ours = predicted(solution.__name__.replace("_", "-"))[["psat", "v_liq", "v_vap"]]
    np.testing.assert_allclose(ours, [solution(fluid, T) for fluid, T in CASES], rtol=1e-8)


def test_abudour_in_the_compressed_liquid():
    states = [(f, eos.PR(f.Tc, f.Pc, f.omega, T=T, P=5 * f.Pc)) for f, T in CASES]
    ours = predicted("abudour", p=[state.P for _, state in states])["v"]
    expected = [abudour_volume(f, state.V_l, state.dP_dV_l) for f, state in states]
    np.testing.assert_allclose(ours, expected, rtol=1e-8)


def test_data_confirm_the_reading_of_watsons_linear_term(tmp_path):
    path = tmp_path / "free.toml"
    path.write_text(
        'format = 1\nbase = "watson"\n[parameters]\n'
        't_0 = "0.03901 + linear*omega - 0.02274*omega**2"\nlinear = 0.0\n'
    )
    settings = {"where": "Tc > 60", "properties": ["v_liq"], "shared": ["linear"]}
    result = acentric.fit(
        "reference", path, objective="absolute", tr=(0.5, 0.95), settings=settings
    )
    assert result.model.correlations["linear"].coefficients[0] == pytest.approx(0.04451, rel=0.02)
