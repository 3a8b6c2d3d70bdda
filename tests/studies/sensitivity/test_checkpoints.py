import numpy as np
import pandas as pd
import pytest

from acentric.studies.sensitivity import offsets

EVERYTHING = "choices,influence,bootstrap,profiles,inputs,offsets"


@pytest.fixture(scope="module")
def quick(dozen, two_stages, examine):
    def quick(data=dozen, analyses=EVERYTHING, **keys):
        small = {"replicates": 300, "profiled_components": 1, "sobol_samples": 16}
        return examine(data, two_stages, analyses, sweep={"degree": [2]}, **small, **keys)

    return quick


@pytest.fixture(scope="module")
def undisturbed(quick):
    return quick().tables


def assert_same(tables, expected):
    assert list(tables) == list(expected)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, expected[name], check_exact=True)


def test_two_processes_give_the_same_numbers(quick, undisturbed):
    assert_same(quick(jobs=2).tables, undisturbed)


def test_an_interrupted_run_goes_on_and_cleans_up(quick, undisturbed, tmp_path, monkeypatch):
    folder = tmp_path / "kept"

    def interrupt(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(offsets, "_refit", interrupt)
        quick(checkpoints=folder)
    files = sorted(folder.iterdir())
    files[0].write_bytes(files[0].read_bytes()[:200])
    np.savez(files[1], coefficients=np.array([{}]))  # would need pickle, so it is not loaded
    (folder / "notes.txt").write_text("mine")

    result = quick(checkpoints=folder)
    assert_same(result.tables, undisturbed)
    assert f"Resumed: {len(files) - 2} pieces" in result.notes[-1]
    result.save(tmp_path / "out", report=False)
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]


def test_checkpoints_of_other_data_or_settings_are_not_used(quick, dozen, tmp_path):
    first = quick(analyses="bootstrap", checkpoints=tmp_path)
    for change in ({"data": dozen.select(np.arange(11))}, {"study": {"seed": 1}}):
        other = quick(analyses="bootstrap", checkpoints=tmp_path, **change)
        assert not any("Resumed" in note for note in other.notes)
        assert not other.coefficient_intervals.equals(first.coefficient_intervals)
