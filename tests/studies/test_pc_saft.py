"""Fitting and generalizing equations that are given by a formula for αr."""

import numpy as np
import pandas as pd
import pytest

import acentric
from acentric import AcentricWarning, InputError
from acentric.models.files import model_text

pytestmark = pytest.mark.filterwarnings("ignore::acentric.AcentricWarning")

SEGMENT = ["segments", "sigma", "epsilon_k"]
DECANE = {"segments": 4.6627, "sigma": 3.8384e-10, "epsilon_k": 243.87}
ETHANOL = {"segments": 2.3827, "sigma": 3.1771e-10, "epsilon_k": 198.24}
ETHANOL |= {"kappa_ab": 0.032384, "epsilon_k_ab": 2653.4}
WATER = {"a0": 0.12277, "b": 1.45e-5, "c1": 0.6736, "beta_ab": 0.0692, "epsilon_k_ab": 2003.136}


def made_by(model, name, T, **parameters):
    """Data that these parameters fit exactly."""
    table = acentric.predict(model, states=pd.DataFrame({"T": np.linspace(*T, 8), **parameters}))
    return table[["T", "psat", "v_liq"]].assign(component=name)


def fitted(result, names):
    return result.parameters.set_index("component")[list(names)].T.to_dict()


def test_association_is_found_with_no_guess_and_held_where_there_are_no_sites():
    data = [
        made_by("pc-saft", "ethanol", (260, 490), **ETHANOL),
        made_by("pc-saft", "n-decane", (300, 580), **DECANE),
    ]
    schemes = pd.DataFrame({"component": ["n-decane"], "scheme": ["none"]})
    result = acentric.fit(pd.concat(data), "pc-saft", list(ETHANOL), components=schemes)
    assert list(result.parameters["status"]) == ["ok", "ok"]
    assert fitted(result, ETHANOL)["ethanol"] == pytest.approx(ETHANOL, rel=1e-5, abs=0)
    assert fitted(result, DECANE)["n-decane"] == pytest.approx(DECANE, rel=1e-6, abs=0)


def test_cpa_finds_water_in_its_scheme():
    data = made_by("cpa", "water", (300, 600), Tc=647.096, scheme="4C", **WATER)
    result = acentric.fit(data, "cpa", list(WATER), settings={"fixed": {"na": 2, "nb": 2}})
    assert fitted(result, WATER)["water"] == pytest.approx(WATER, rel=1e-4, abs=0)


def test_strong_association_is_not_switched_off_on_the_way():
    # The minima that scipy's least_squares finds over feos, from starts near them.
    minima = {
        "water": [2.96953, 1.99655e-10, 156.887, 0.412752, 1483.40],
        "ammonia": [3.99144, 1.96032e-10, 122.888, 2.29161, 538.087],
    }
    result = acentric.fit(
        "reference",
        "pc-saft",
        list(ETHANOL),
        component=list(minima),
        components=pd.DataFrame({"component": list(minima), "scheme": ["4C", "3B"]}),
        settings={"properties": ["psat", "v_liq"]},
        tr=(0.5, 0.95),
    )
    for fluid, found in fitted(result, ETHANOL).items():
        assert list(found.values()) == pytest.approx(minima[fluid], rel=1e-3, abs=0)


def test_a_fluid_without_constants_starts_from_its_data():
    data = made_by("pc-saft", "my own oil", (300, 420), **DECANE)
    result = acentric.fit(data, "pc-saft", SEGMENT)
    assert fitted(result, DECANE)["my own oil"] == pytest.approx(DECANE, rel=1e-6, abs=0)
    assert any("estimated from the data" in note for note in result.notes)


def test_bayes_lets_one_boiling_point_and_one_density_improve_the_curves():
    truth = made_by("pc-saft", "n-decane", (330, 540), **DECANE)
    data = pd.concat([truth[4:5].drop(columns="v_liq"), truth[:1].drop(columns="psat")])
    result = acentric.fit(data, "pc-saft", objective="bayes")
    before, after = (acentric.predict(m, "n-decane", T=truth["T"]) for m in ("pc-saft", result))
    for name, most in {"psat": 0.02, "v_liq": 0.005}.items():
        was, now = (np.abs(table[name] / truth[name] - 1).mean() for table in (before, after))
        assert now < min(was, most)


def test_bayes_fits_association_where_there_is_a_scheme():
    fluids = ["water", "n-decane"]
    result = acentric.fit(
        "reference",
        "cpa",
        objective="bayes",
        component=fluids,
        components=pd.DataFrame({"component": fluids, "scheme": ["4C", ""]}),
        settings={"properties": ["psat", "v_liq"]},
        tr=(0.5, 0.9),
    )
    assert list(result.parameters["status"]) == ["ok", "ok"]
    assert fitted(result, WATER)["n-decane"]["epsilon_k_ab"] == 0
    water = fitted(result, WATER)["water"]
    assert water["epsilon_k_ab"] == pytest.approx(WATER["epsilon_k_ab"], rel=0.25)
    assert water["beta_ab"] == pytest.approx(WATER["beta_ab"], rel=0.5)
    assert result.deviations.query("model == 'fitted'")["aad_pct"].max() < 2
    assert sum("estimates" in note for note in result.notes) == 1
    assert not any("no column" in note for note in result.notes)


@pytest.mark.parametrize("settings", [{"fixed": {"sigma": 3.6}}, {"bounds": {"sigma": (2, 5)}}])
def test_a_setting_in_angstroms_is_refused(settings):
    data = pd.DataFrame({"component": "propane", "T": [250.0], "psat": 218e3})
    with pytest.raises(InputError, match="sigma outside the 5e-11 to 5e-09 m"):
        acentric.fit(data, "pc-saft", SEGMENT, settings=settings)


def test_a_default_beside_published_parameters_gets_a_warning():
    names = ["n-decane", "n-nonane", "n-octane"]
    table = pd.DataFrame([DECANE, DECANE | {"segments": None}, {}]).assign(component=names)
    with pytest.warns(AcentricWarning, match="default segments for n-nonane, beside"):
        acentric.predict("pc-saft", names, T=400, components=table)


def test_another_programs_name_for_a_parameter_is_explained():
    data = pd.DataFrame({"component": "propane", "T": [250.0], "psat": 218e3})
    with pytest.raises(InputError, match="m is called segments"):
        acentric.fit(data, "pc-saft", "m")


def test_bundled_fluids_know_their_homologous_series():
    fluids = acentric.read("reference", component=["n-hexane", "isohexane", "ethanol"]).components
    assert dict(zip(fluids.names, fluids.labels["series"], strict=True)) == {
        "n-hexane": "n-alkane",
        "isohexane": "other alkane",
        "ethanol": "1-alkanol",
    }


@pytest.fixture(scope="module")
def families():
    """Two families on lines of their own, and two small ones that share a third."""
    lines = {"Alkane": (0.8, 27), "my oils": (1.5, 20), "ester": (1, 30), "ether": (1, 30)}
    mass = {
        "Alkane": [5, 7, 9, 11, 13],
        "my oils": [20, 22, 24, 26],
        "ester": [6, 9],
        "ether": [7, 10],
    }
    rows = [
        (f"{family} {M}", family, M / 100, lines[family][0] + lines[family][1] * M / 100)
        for family in lines
        for M in mass[family]
    ]
    table = pd.DataFrame(rows, columns=["component", "family", "molar_mass", "segments"])
    return table.assign(sigma=3.8e-10, epsilon_k=240.0)


def test_each_family_gets_its_own_line_and_range(families, tmp_path):
    targets = ["segments", "m_sigma3", "m_epsilon_k"]
    result = acentric.generalize(
        families, targets, "molar_mass", 1, model="pc-saft", settings={"by": "family"}
    )
    (tmp_path / "lines.toml").write_text(model_text(result.model), encoding="utf-8")
    states = pd.DataFrame(
        {
            "T": 400,
            "family": ["alkane", "My oils", "ether", "alkane", "ketone", ""],
            "molar_mass": [0.1, 0.23, 0.08, 0.2, 0.08, 0.08],
        }
    )
    with pytest.warns(AcentricWarning, match="molar_mass of its family") as caught:
        found = acentric.predict(tmp_path / "lines.toml", states=states)
    text = " ".join(str(warning.message) for warning in caught)
    assert "lacks family for" in text
    assert "ignored" not in text
    own = {"segments": [3.5, 6.1, 3.4, 6.2, 3.4], "sigma": 3.8e-10, "epsilon_k": 240, "T": 400}
    expected = acentric.predict("pc-saft", states=pd.DataFrame(own))
    np.testing.assert_allclose(found["psat"][:5], expected["psat"], rtol=1e-9)
    assert list(found["outside_range"][:5]) == [False, False, False, True, True]
    assert found["status"][5] == "missing-constant"
    # A bundled fluid brings its family along.
    M = 0.10020194
    heptane = acentric.predict(result, "n-heptane", T=400)["psat"][0]
    own = pd.DataFrame([own | {"segments": 0.8 + 27 * M}])
    assert heptane == pytest.approx(acentric.predict("pc-saft", states=own)["psat"][0], rel=1e-4)


def test_a_robust_fit_judges_each_family_by_its_own_scatter():
    M, noise = np.linspace(0.05, 0.2, 7), np.array([1, -1, 0, 1, -1, -1, 1])
    lines = {"a": 1 + 27 * M + 1e-4 * noise, "b": 1 + 20 * M - 1e-4 * noise, "c": 9 * M + noise / 9}
    lines["a"][3] = 9
    table = pd.concat(
        pd.DataFrame({"family": name, "molar_mass": M, "segments": m + 1})
        for name, m in lines.items()
    ).assign(component=[f"oil {number}" for number in range(21)])
    settings = {"by": "family"}
    result = acentric.generalize(
        table, "segments", "molar_mass", 1, model="pc-saft", robust=True, settings=settings
    )
    assert [n.components for n in result.notes if n.topic == "outlying-component"] == [("oil 3",)]


def test_a_column_to_group_by_must_exist(families):
    with pytest.raises(InputError, match="Did you mean 'family'"):
        acentric.generalize(
            families, "segments", "molar_mass", 1, model="pc-saft", settings={"by": "famly"}
        )


def test_the_defaults_of_a_users_energy_hold_no_bayesian_fit_back():
    starts = {"a": "0.42*(R*Tc)**2/Pc", "b": "0.125*R*Tc/Pc", "n": 0.5}
    model = acentric.helmholtz("-log(1 - b*rho) - a*rho/(R*T*Tr**n)", "1/b", defaults=starts)
    truth = {"a": 0.72, "b": 6.6e-5, "n": 0.7}
    data = made_by(model, "propane", (220, 330), Tc=369.89, **truth)
    result = acentric.fit(data, model, objective="bayes")
    assert fitted(result, truth)["propane"] == pytest.approx(truth, rel=0.03, abs=0)
