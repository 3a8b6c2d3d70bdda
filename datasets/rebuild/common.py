"""What the rebuild scripts share."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from CoolProp import CoolProp

DATASETS = Path(__file__).resolve().parents[1]


def read(path: str) -> pd.DataFrame:
    return pd.read_csv(DATASETS / path, dtype=str, keep_default_na=False)


def write(path: str, rows: list[dict[str, Any]], digits: int = 9) -> None:
    frame = pd.DataFrame(rows)
    frame.to_csv(DATASETS / path, index=False, float_format=f"%.{digits}g", lineterminator="\n")


def coolprop_fluids() -> dict[str, dict[str, Any]]:
    """CoolProp's pure fluids by CAS number, in the order of names.csv."""
    names = CoolProp.get_global_param_string("fluids_list").split(",")
    fluids = (json.loads(CoolProp.get_fluid_param_string(name, "JSON"))[0] for name in names)
    pure = {fluid["INFO"]["CAS"]: fluid for fluid in fluids if not fluid["EOS"][0]["pseudo_pure"]}
    order = list(read("rebuild/names.csv")["cas"])
    return {cas: pure[cas] for cas in sorted(pure, key=order.index)}
