import pytest

import acentric
from acentric.studies.files import load_study
from acentric.studies.overrides import parse_setting

STUDY = """format = 1
description = "Für Propan"
data = "measured.csv"
[stages.fitted]
vary = ["m", "c"]
[stages.shift]
target = "c"
descriptors = ["omega"]
degree = 1
"""


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("data =", "dat =", r"unknown key 'dat'\. Did you mean 'data'"),
        ("vary =", 'vary = "m"\nobjectve =', r"'stages\.fitted'.*Did you mean 'objective'"),
        ("vary =", "vray =", "Did you mean 'vary'"),
        ("target =", "traget =", "Did you mean 'target'"),
        ("degree = 1", "degre = 1", "Did you mean 'degree'"),
        ("degree = 1", "degree = -1", r"stages\.shift\.degree"),
        ("degree = 1", "[validation]\nfold = 3", "Did you mean 'folds'"),
        ("degree = 1", "stepwise = { exponent = [1] }", "Did you mean 'exponents'"),
        ("degree = 1", '[tests.more]\ndatta = "x"', "Did you mean 'data'"),
        ("vary =", 'objective = "absolut"\nvary =', "Did you mean 'absolute'"),
        ("vary =", "weights = { vliq = 1 }\nvary =", "Did you mean 'v_liq'"),
        ("vary =", 'model = "shift"\nvary =', "must come before"),
        ("format = 1", "tr = [0.9, 0.5]", "key 'tr'.*lower end"),
        ("format = 1", 'main = "shfit"', "Did you mean 'shift'"),
        ("stages.shift", 'stages."../shift"', "names a file"),
    ],
)
def test_a_mistake_is_named_with_its_key(tmp_path, old, new, told):
    (tmp_path / "mine.toml").write_text(STUDY.replace(old, new), encoding="utf-8")
    with pytest.raises(acentric.InputError, match=rf"mine\.toml.*{told}"):
        load_study(tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    path = tmp_path / "mine.toml"
    path.write_bytes(STUDY.encode())
    clean = load_study(path)
    path.write_bytes(STUDY.replace("\n", ending).encode(encoding))
    assert load_study(path) == clean


def test_paths_start_from_the_studys_folder(tmp_path, ten_fluids):
    (tmp_path / "mine.toml").write_text(STUDY, encoding="utf-8")
    ten_fluids.to_frame().to_csv(tmp_path / "measured.csv", index=False)
    assert len(acentric.run(tmp_path / "mine.toml").parameters) == 10


def test_settings_reach_one_stage_or_all_of_a_kind():
    texts = [
        "degree=2",
        "shift.objective=huber",
        "bounds.m=:2",
        "fitted.weights=psat=2,h_vap=1",
        "tr=0.6:0.8",
    ]
    study = load_study("ghotbi", dict(map(parse_setting, texts)))
    shift, fitted, *correlations = study.stages.values()
    assert {stage.degree for stage in correlations} == {2} and study.tr == (0.6, 0.8)
    assert (shift.objective, shift.bounds, fitted.objective) == ("huber", {}, "least-squares")
    assert fitted.bounds == {"m": (-float("inf"), 2)} and fitted.weights == {"psat": 2, "h_vap": 1}
    with pytest.raises(acentric.InputError, match="Did you mean 'optimizer'"):
        load_study("ghotbi", {"optimiser": "nelder"})


def test_other_data_do_not_let_a_studys_test_components_train(tmp_path, ten_fluids):
    (tmp_path / "mine.toml").write_text('test = ["water", "argon"]\n' + STUDY, encoding="utf-8")
    result = acentric.run(tmp_path / "mine.toml", data=ten_fluids)
    assert list(result.components.query("split == 'test'").component) == ["Water"]
    assert "Test components that the data do not have: argon." in result.notes
    with pytest.raises(acentric.InputError, match="Did you mean 'Water'"):
        acentric.run(tmp_path / "mine.toml", data=ten_fluids, settings={"test": "watr"})
