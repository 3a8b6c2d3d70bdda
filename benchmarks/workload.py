"""Thousands of components with the shapes of real fluids."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import acentric

NOISE = 0.002
PROPERTIES = ("psat", "v_liq", "v_vap", "h_vap")


def ragged_sizes(count: int) -> Any:
    return np.round(np.exp(np.random.default_rng(1).uniform(np.log(6), np.log(600), count))).astype(
        int
    )


def tables(sizes: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Data and constants. Each component is a reference fluid with its Tc and Pc rescaled, at
    its own temperatures on Tr 0.5–0.95, with 0.2 % of noise."""
    reference, random = acentric.read("reference"), np.random.default_rng(0)
    frame, components = reference.to_frame(), reference.components
    constants = {name: components.values(name) for name in ("Tc", "Pc", "omega")}
    templates = np.flatnonzero(constants["Tc"] > 60)
    chosen = templates[np.arange(len(sizes)) % len(templates)]
    T_scale, p_scale = random.uniform(0.8, 1.25, (2, len(sizes)))
    scales = dict(
        zip(PROPERTIES, (p_scale, T_scale / p_scale, T_scale / p_scale, T_scale), strict=True)
    )
    owner = np.repeat(np.arange(len(sizes)), sizes)
    position = (np.concatenate([np.arange(n) for n in sizes]) + random.random(len(owner))) / sizes[
        owner
    ]
    data = {name: np.empty(len(owner)) for name in ("T", *PROPERTIES)}
    by_fluid = dict(list(frame[frame["property"].isin(PROPERTIES)].groupby("component")))
    for row in np.unique(chosen):
        curves = by_fluid[components.names[row]].pivot(
            index="T", columns="property", values="value"
        )
        here, Tc = chosen[owner] == row, constants["Tc"][row]
        lowest = max(0.5 * Tc, curves.index[0])
        T = lowest + position[here] * (0.95 * Tc - lowest)
        data["T"][here] = T * T_scale[owner[here]]
        for name in PROPERTIES:
            smooth = np.exp(CubicSpline(curves.index, np.log(curves[name]))(T))
            data[name][here] = smooth * scales[name][owner[here]] * random.normal(1, NOISE, len(T))
    names = np.array([f"fluid-{number}" for number in range(len(sizes))], object)
    table = {
        "component": names,
        "Tc": constants["Tc"][chosen] * T_scale,
        "Pc": constants["Pc"][chosen] * p_scale,
        "omega": constants["omega"][chosen],
    }
    return pd.DataFrame({"component": names[owner], **data}), pd.DataFrame(table)
