import os
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write sheets of rows to a workbook, and return its path."""
    import openpyxl

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return workbook


@pytest.fixture(scope="session")
def saturated():
    """CoolProp's saturation table of a fluid, in SI."""

    def saturated(fluid, T):
        T = np.asarray(T, dtype=float)
        at = {q: (lambda key, q=q: PropsSI(key, "T", T, "Q", q, fluid)) for q in (0, 1)}
        return {
            "T": T,
            "psat": at[0]("P"),
            "v_liq": 1 / at[0]("Dmolar"),
            "v_vap": 1 / at[1]("Dmolar"),
            "h_vap": at[1]("Hmolar") - at[0]("Hmolar"),
        }

    return saturated


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("ACENTRIC_SAMPLES")
    if not folder:
        pytest.skip("ACENTRIC_SAMPLES is not set")
    return Path(folder)
