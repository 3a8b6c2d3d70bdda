"""PC-SAFT and CPA are run in feos and teqp, and read back from Clapeyron's tables."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from acentric import InputError, export, helmholtz, predict
from acentric.models.files import load_model

PC_SAFT = pd.DataFrame(
    {
        "component": ["water", "n-decane"],
        "segments": [1.5, 4.6627],
        "sigma": [2.6e-10, 3.8384e-10],
        "epsilon_k": [180, 243.87],
        "kappa_ab": [0.09, np.nan],
        "epsilon_k_ab": [1800, np.nan],
        "scheme": ["4C", ""],
    }
)
CPA = pd.DataFrame(
    {
        "component": ["methanol", "propane"],
        "a0": [0.46, np.nan],
        "b": [3.3e-5, np.nan],
        "c1": [1.0, np.nan],
        "beta_ab": [0.034, np.nan],
        "epsilon_k_ab": [1930, np.nan],
        "scheme": ["3B", ""],
        "radial_dist": ["CS", ""],
    }
)


@pytest.mark.parametrize(
    ("model", "to", "table"),
    [
        ("pc-saft", "feos", PC_SAFT),
        ("pc-saft", "feos", PC_SAFT[::-1]),
        ("pc-saft", "teqp", PC_SAFT[1:]),
        ("cpa", "teqp", CPA),
        ("cpa", "teqp", CPA[::-1]),
        ("cpa", "teqp", CPA[:1]),
        ("cpa", "teqp", CPA[1:]),
    ],
)
def test_the_simulator_gives_our_values(model, to, table, loaded, tmp_path):
    pytest.importorskip(to)
    loaded(export(model, to, components=table, out=tmp_path))


def test_clapeyron_gets_its_units_and_a_table_of_association():
    exported = export("pc-saft", "clapeyron", components=PC_SAFT)
    like = pd.read_csv(io.StringIO(exported.content), skiprows=2)
    expected = [[1.5, 2.6, 180, 2, 2], [4.6627, 3.8384, 243.87, 0, 0]]
    np.testing.assert_allclose(like[["segment", "sigma", "epsilon", "n_e", "n_H"]], expected)
    files = json.loads(exported.loading.splitlines()[1].removeprefix("files = "))
    assert files[1].splitlines()[3:] == ["water,e,water,H,1800.0,0.09"]
    assert "radial_dist = :CS" in export("cpa", "clapeyron", components=CPA).loading


def test_what_a_simulator_lacks_is_refused():
    pc_saft = load_model("pc-saft")
    changed = pc_saft.replace(form=pc_saft.form.replace(alpha_r=f"{pc_saft.form.alpha_r} - eta/9"))
    for model, to, told in [
        (pc_saft, "teqp", "association, which water"),
        (pc_saft.defining({"sigma": "3e-10*(1 + 10/T)"}), "feos", "sigma changes with temperature"),
        (changed, "feos", "another equation"),
        ("pr", "feos", "another equation"),
        (pc_saft, "thermo", "residual-helmholtz form"),
    ]:
        with pytest.raises(InputError, match=told):
            export(model, to, components=PC_SAFT)


def test_a_table_has_its_units_and_true_constants():
    b = "2e24*sigma**3"
    alpha_r = f"-log(1 - {b}*rho) - 13*{b}*rho*epsilon_k/T"
    model = helmholtz(alpha_r, f"1/({b})", defaults={"epsilon_k": "Tc/3.5"})
    table = pd.DataFrame(
        [{"component": "water", "Tc": 647.096, "sigma": 2.6e-10, "epsilon_k": 180}]
    )
    out = export(model, "csv", components=table, units="degC,Å")
    (row,) = pd.read_csv(io.StringIO(out.content), comment="#", nrows=1).to_dict("records")
    expected = {"Tc [degC]": 373.946, "sigma [Å]": 2.6, "epsilon_k [K]": 180}
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    "text",
    [
        "component,m,sigma [Å],epsilon_k\npropane,2.002,3.6184,208.11",
        "Clapeyron Database File\nLike Parameters [csvtype = single]\n"
        "species,Mw,segment,sigma,epsilon,n_H,n_e\npropane,44.096,2.002,3.6184,208.11,0,0",
    ],
)
def test_parameters_are_read_under_the_names_of_feos_and_clapeyron(text, tmp_path):
    (tmp_path / "own.csv").write_text(text, encoding="utf-8")
    found = predict("pc-saft", "propane", T=0.7 * 369.89, components=tmp_path / "own.csv")
    assert found["psat"][0] == pytest.approx(299762, rel=2e-6)  # as in feos
