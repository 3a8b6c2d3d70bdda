"""Equations given by a formula for αr, against feos, teqp and the other forms."""

import numpy as np
import pandas as pd
import pytest

import acentric
from acentric import InputError
from acentric.formulas.expression import replaced, topological_order
from acentric.formulas.program import compiled
from acentric.models.files import load_model, model_text
from acentric.quantities import LIQUID, STABLE, VAPOR, R

pytestmark = pytest.mark.filterwarnings("ignore::acentric.AcentricWarning")

RESIDUAL = ("v", "ln_phi", "h_res", "cv_res", "cp_res")
CRITICAL = ("critical_T", "critical_p", "critical_v")
# Gross and Sadowski's, but for the last two, which only exercise the other schemes.
PC_SAFT = {
    "propane": (2.002, 3.6184, 208.11),
    "water": (1.0656, 3.0007, 366.51, 0.034868, 2500.7, 1, 1),
    "methanol": (1.5255, 3.23, 188.9, 0.035176, 2899.5, 1, 1),
    "3B": (2.2, 2.9, 190.0, 0.05, 2200.0, 2, 1),
    "4C": (1.5, 2.6, 180.0, 0.09, 1800.0, 2, 2),
}
# a0, b, c1, Tc, the energy and volume of association, the scheme and the distribution function.
CPA = {
    "water": (0.12277, 1.45e-5, 0.6736, 647.096, 2003.136, 0.0692, "4C", "KG"),
    "methanol": (0.4022, 3.12e-5, 0.4623, 512.64, 2943.786, 0.0154, "2B", "CS"),
    "3B": (0.46, 3.3e-5, 1.0, 512.64, 1930.0, 0.034, "3B", "KG"),
}


def values(model, names, inputs):
    properties = load_model(model).graph.properties
    return np.array(compiled(*(properties[name] for name in names))(inputs))


def pc_saft(fluid):
    names = ("segments", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab", "na", "nb")
    return dict(zip(names, PC_SAFT[fluid], strict=False)) | {"sigma": PC_SAFT[fluid][1] * 1e-10}


@pytest.mark.parametrize("fluid", PC_SAFT)
def test_pc_saft_agrees_with_feos(fluid):
    feos, si = pytest.importorskip("feos"), pytest.importorskip("si_units")
    ours, (m, sigma, epsilon_k) = pc_saft(fluid), PC_SAFT[fluid][:3]
    sites = [{name: ours[name] for name in list(ours)[3:]}] if "na" in ours else []
    record = feos.PureRecord(
        feos.Identifier(), 30.0, m=m, sigma=sigma, epsilon_k=epsilon_k, association_sites=sites
    )
    equation = feos.EquationOfState.pcsaft(feos.Parameters.new_pure(record))
    residual, energy = feos.Contributions.Residual, si.JOULE / si.MOL

    def of(state):
        return [
            si.MOL / si.METER**3 / state.density,
            state.ln_phi()[0],
            state.molar_enthalpy(residual) / energy,
            state.molar_isochoric_heat_capacity(residual) * si.KELVIN / energy,
            state.molar_isobaric_heat_capacity(residual) * si.KELVIN / energy,
        ]

    critical = feos.State.critical_point(equation, tol=1e-12)
    Tc, Pc = critical.temperature / si.KELVIN, critical.pressure() / si.PASCAL
    expected = [Tc, Pc, si.MOL / si.METER**3 / critical.density]
    assert values("pc-saft", CRITICAL, ours) == pytest.approx(expected, rel=1e-9, abs=0)
    for T in Tc * np.array([0.45, 0.7, 0.9, 0.99]):
        both = feos.PhaseEquilibrium.pure(equation, T * si.KELVIN, tol=1e-14)
        liquid, vapor = of(both.liquid), of(both.vapor)
        expected = [both.vapor.pressure() / si.PASCAL, liquid[0], vapor[0], vapor[2] - liquid[2]]
        found = values("pc-saft", ("psat", "v_liq", "v_vap", "h_vap"), ours | {"T": T})
        assert found == pytest.approx(expected, rel=1e-9, abs=0)
    for Tr, Pr in [(0.5, 0.5), (0.8, 20), (0.9, 0.1), (1.02, 1.2), (2, 10)]:
        state = feos.State(equation, Tr * Tc * si.KELVIN, pressure=Pr * Pc * si.PASCAL)
        found = values("pc-saft", RESIDUAL, ours | {"T": Tr * Tc, "p": Pr * Pc, "phase": STABLE})
        assert found == pytest.approx(of(state), rel=1e-9, abs=0)


@pytest.mark.parametrize("fluid", CPA)
def test_cpa_agrees_with_teqp(fluid):
    teqp, z = pytest.importorskip("teqp"), np.ones(1)
    a0, b, c1, Tc, energy, beta, scheme, g = CPA[fluid]
    pure = {"a0i / Pa m^6/mol^2": a0, "bi / m^3/mol": b, "c1": c1, "Tc / K": Tc, "class": scheme}
    pure |= {"epsABi / J/mol": energy * R, "betaABi": beta}
    content = {"cubic": "SRK", "radial_dist": g, "pures": [pure], "R_gas / J/mol/K": R}
    peer = teqp.make_model({"kind": "CPA", "model": content}, False)
    row = {"a0": a0, "b": b, "c1": c1, "Tc": Tc, "epsilon_k_ab": energy, "beta_ab": beta}
    row |= {"scheme": scheme, "radial_dist": g}

    states = pd.DataFrame({"T": Tc * np.array([0.45, 0.7, 0.97]), **row})
    for state in acentric.predict("cpa", states=states).itertuples():
        start = 1.001 / state.v_liq, 0.99 / state.v_vap
        liquid, vapor = peer.pure_VLE_T(state.T, *start, 30)
        psat = vapor * R * state.T * (1 + peer.get_Ar01(state.T, vapor, z))
        found = state.psat, state.v_liq, state.v_vap
        assert found == pytest.approx((psat, 1 / liquid, 1 / vapor), rel=1e-9, abs=0)
    states = pd.DataFrame({"T": Tc * np.array([0.6, 0.9, 1.3]), "p": [5e7, 1e6, 4e7], **row})
    for state in acentric.predict("cpa", states=states).itertuples():
        A00, A01, A02, A10, A11, A20 = (
            peer.get_Arxy(*orders, state.T, 1 / state.v, z)
            for orders in [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
        )
        cp_res = R * ((1 + A01 - A11) ** 2 / (1 + 2 * A01 + A02) - A20 - 1)
        expected = [1 + A01, A00 + A01 - np.log1p(A01), R * state.T * (A01 + A10), -R * A20, cp_res]
        found = [state.Z, state.ln_phi, state.h_res, state.cv_res, state.cp_res]
        assert found == pytest.approx(expected, rel=1e-9, abs=0)


def peng_robinson(T, rho, R, Tc, Pc, Tr, m=0.6):
    a = 0.4572355289213822 * (R * Tc) ** 2 / Pc * (1 + m * (1 - np.sqrt(Tr))) ** 2
    b = 0.07779607390388846 * R * Tc / Pc
    ratio = (1 + (1 + 2**0.5) * b * rho) / (1 + (1 - 2**0.5) * b * rho)
    return -np.log1p(-b * rho) - a / (8**0.5 * b * R * T) * np.log(ratio)


def test_a_traced_cubic_is_the_cubic(tmp_path):
    traced = acentric.helmholtz(
        peng_robinson, lambda R, Tc, Pc: Pc / (0.07779607390388846 * R * Tc)
    )
    (tmp_path / "own.toml").write_text(model_text(traced), encoding="utf-8")
    T = 370 * np.array([0.1, 0.3, 0.7, 0.99, 0.99999])
    fluid = {"Tc": 370, "Pc": 4e6, "m": 0.6, "c": 0, "molar_mass": 0.044, "cp0": 70, "T": T}
    names = ("psat", "v_liq", "v_vap", "h_vap", "c_sat", "cp", "sound_speed", *RESIDUAL)
    for phase, p in [(LIQUID, 3e7), (VAPOR, 1e3), (STABLE, 1e6)]:
        found, expected = (
            values(model, names, fluid | {"p": p, "phase": phase})
            for model in (tmp_path / "own.toml", "pr")
        )
        np.testing.assert_allclose(found[:, :-1], expected[:, :-1], rtol=1e-8)
        np.testing.assert_allclose(found[:, -1], expected[:, -1], rtol=1e-6)
    critical = values(traced, CRITICAL, fluid)
    assert critical == pytest.approx([370, 4e6, 0.30740130869870386 * R * 370 / 4e6], rel=1e-10)


def test_a_parameter_that_changes_with_temperature_moves_the_critical_point():
    # Berthelot's equation, whose critical point is at Tc, Pc and 3b.
    defaults = {"a": "27/64*(R*Tc)**2/Pc/Tr", "b": "R*Tc/(8*Pc)"}
    model = acentric.helmholtz("-log(1 - b/v) - a/(v*R*T)", "1/b", defaults=defaults)
    critical = values(model, CRITICAL, {"Tc": 150, "Pc": 5e6})
    assert critical == pytest.approx([150, 5e6, 3 / 8 * R * 150 / 5e6], rel=1e-10)
    assert acentric.predict(model, "argon", T=120)["status"][0] == "ok"


def test_a_table_of_terms_is_the_formula_that_it_stands_for():
    model = load_model("span")
    alpha_r = model.form.equations()["alpha_r"].replace("tau", "(Tc/T)")
    formula = acentric.helmholtz(alpha_r.replace("delta", "(rho/rhoc)"), "5*rhoc")
    formula = formula.replace(defaults=model.defaults)
    fluid = {"Tc": 300, "rhoc": 7000, "omega": 0.1, "T": np.array([150, 220, 290]), "p": 1e7}
    names, fluid = ("psat", "v_liq", "h_vap", *RESIDUAL), fluid | {"phase": STABLE}
    np.testing.assert_allclose(values(formula, names, fluid), values(model, names, fluid), 1e-9)

    slope = model.graph.properties["p"].derivative("span_w") + model.graph.properties["p"]
    fused = [n for n in topological_order([slope]) if n.operation and n.operation.data]
    written = replaced([slope], {n: n.operation.data(*n.arguments) for n in fused})
    found, expected = compiled(*written, slope)(fluid | {"v": 1e-4, "span_w": 0.1})
    assert {node.operation.name for node in fused} == {"helmholtz"}
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_the_false_dense_roots_of_pc_saft_are_never_given():
    decane = {"segments": 4.6627, "sigma": 3.8384e-10, "epsilon_k": 243.87}
    packing, false_roots = np.linspace(0.2, 0.9, 1401), 0
    for T in [70.0, 90.0, 110.0, 125.0, 135.0, 145.0, 160.0]:
        diameter = decane["sigma"] * (1 - 0.12 * np.exp(-3 * decane["epsilon_k"] / T))
        v = np.pi / 6 * 6.02214076e23 * decane["segments"] * diameter**3 / packing
        (pressures,) = values("pc-saft", ["p"], decane | {"T": T, "v": v})
        rising = np.diff(pressures) > 0
        first = rising.argmax()
        last = first + np.append(rising[first:], False).argmin()
        last = min(last, np.searchsorted(packing, np.pi / 18**0.5))  # close packing
        for p in (1e5, 1e8, 1e9):
            crossings = np.flatnonzero((pressures[:-1] < p) & (pressures[1:] > p))
            false_roots += (crossings > last).sum()
            expected = [*v[crossings[crossings < last]], np.nan][0]
            (found,) = values("pc-saft", ["v"], decane | {"T": T, "p": p, "phase": LIQUID})
            assert found == pytest.approx(expected, rel=2e-3, nan_ok=True)
    assert false_roots > 10


def test_two_phases_between_the_fluids_critical_point_and_the_equations():
    table = pd.DataFrame([{"component": "water", **pc_saft("water")}])
    found = acentric.predict("pc-saft", "water", T=[640, 690, 700], components=table)
    assert list(found["status"]) == ["ok", "implausible", "no-solution"]
    assert found["psat"][1] > 22.064e6


@pytest.mark.parametrize(("header", "sigma"), [("sigma [Å]", 3.6184), ("sigma/nm", 0.36184)])
def test_parameters_need_no_constants_and_take_units(header, sigma):
    row = {"T": 0.7 * 369.89, "segments": 2.002, header: sigma, "epsilon_k [K]": 208.11}
    found = acentric.predict("pc-saft", states=pd.DataFrame([row]))
    assert [found["psat"][0], found["v_liq"][0]] == pytest.approx([299762, 80.6894e-6], rel=2e-6)


def test_intervals_and_ranges_take_the_equations_critical_point_if_there_is_no_other():
    states = pd.DataFrame({"T": [140, 0.7 * 369.89], **pc_saft("propane")})
    found = acentric.predict("pc-saft", states=states, interval=0.9, property="psat")
    assert list(found["outside_range"]) == [True, False]  # feos has Tc = 375.1 K
    assert 0.7 * 299762 < found["psat_low"][1] < 299762 < found["psat_high"][1] < 1.4 * 299762


def test_slips_in_a_users_energy_are_reported():
    defaults = {"a": 0.94, "b": 9e-5}
    model = acentric.helmholtz("1 - log(1 - b*rho) - a*rho/(R*T)", "1/b", defaults=defaults)
    model = model.replace(form=model.form.replace(bounds={"bb": (1e-6, 1)}))
    with pytest.warns(acentric.AcentricWarning) as caught:
        acentric.predict(model, "propane", T=300, p=1e5, interval=0.9, property="v")
    text = " ".join(str(warning.message) for warning in caught)
    assert "bounds or start of bb" in text
    assert "alpha_r does not vanish" in text
    assert "how far its defaults for a, b may be off" in text


def test_each_row_has_its_own_scheme():
    row = {key: value for key, value in pc_saft("water").items() if key not in ("na", "nb")}
    states = pd.DataFrame({"T": 400, "scheme": ["2B", "", "3b", "4C", "none"], **row})
    sites = {"na": np.array([1, 1, 2, 2, 0]), "nb": np.array([1, 1, 1, 2, 0])}
    (expected,) = values("pc-saft", ["psat"], row | sites | {"T": 400})
    np.testing.assert_allclose(acentric.predict("pc-saft", states=states)["psat"], expected)


@pytest.mark.parametrize(
    ("column", "told"), [({"sigma": 3.6}, "sigma = 3.6 m"), ({"scheme": "1A"}, "scheme '1A'")]
)
def test_a_wrong_parameter_is_refused(column, told):
    with pytest.raises(InputError, match=told):
        acentric.predict(
            "pc-saft", states=pd.DataFrame([{"T": 300, **pc_saft("propane"), **column}])
        )


@pytest.mark.parametrize(
    ("form", "told"),
    [
        ('alpha_r = "T"', "must depend on the density"),
        ('max_density = "rho"', "must not depend on the density"),
        ('parts = { g = "x" }', "defined by each other"),
        ('parts = { rho = "1" }', "has a meaning already"),
        ('parts = { g = "p" }', "not on p"),
        ('kind = "helmholtz"\nalpha_r = "rho"', 'needs kind = "residual-helmholtz"'),
    ],
)
def test_a_faulty_form_is_explained(form, told, tmp_path):
    (tmp_path / "own.toml").write_text(f'base = "cpa"\n[form]\n{form}')
    with pytest.raises(InputError, match=told):
        acentric.predict(tmp_path / "own.toml", "water", T=300)
