"""Reference fluids, and the coefficients that lie between them (Sun and Ely's Eq 18 to 20)."""

from contextvars import ContextVar
from typing import Any

import numpy as np
from pydantic import FiniteFloat, model_validator

from ...errors import InputError, unknown
from ..schema import Schema

_AXES = ("omega", "beta")
_being_read: ContextVar[tuple[str, ...]] = ContextVar("being_read", default=())


class Reference(Schema):
    """A fluid with an equation of its own.

    In a file, `model` may stand for `coefficients`: a model or result folder that has this fluid
    as a reference or among its fitted components.
    """

    name: str
    omega: FiniteFloat
    beta: FiniteFloat = 0.0
    coefficients: tuple[FiniteFloat, ...]

    @model_validator(mode="before")
    @classmethod
    def _from_a_model(cls, content: Any) -> Any:
        if not isinstance(content, dict) or not {"model", "name"} <= content.keys():
            return content
        given = {key: value for key, value in content.items() if key != "model"}
        return _read(str(content["model"]), str(content["name"])) | given


def interpolation(references: tuple[Reference, ...]) -> list[str]:
    """A formula for each coefficient: a plane in ω and β, or with two fluids a line in ω."""
    axes = _AXES[: len(references) - 1]
    places = np.array([[1, *(getattr(fluid, axis) for axis in axes)] for fluid in references])
    if np.linalg.cond(places) > 1e8:
        raise InputError(
            "the reference fluids do not span omega and beta; choose two that differ in omega, "
            "and a third that differs from them in beta"
        )
    planes = np.linalg.solve(places, np.array([fluid.coefficients for fluid in references]))
    factors = ["", *(f"*{axis}" for axis in axes)]
    return [
        " ".join(f"{size:+}{factor}" for size, factor in zip(plane, factors, strict=True))
        .removeprefix("+")
        .replace(" +", " + ")
        .replace(" -", " - ")
        for plane in planes.T.tolist()
    ]


def _read(source: str, name: str) -> dict[str, Any]:
    from ..files import load_model  # which imports the forms

    if source in _being_read.get():
        raise InputError(f"the model {source} takes a reference fluid from itself; name another")
    token = _being_read.set((*_being_read.get(), source))
    try:
        model = load_model(source)
    finally:
        _being_read.reset(token)
    names = getattr(model.form, "coefficient_names", ())
    fluids = {fluid.name: fluid.model_dump() for fluid in getattr(model.form, "references", ())}
    for fluid, row in model.components.items():
        if names and row.keys() >= set(names):
            own = {axis: row[axis] for axis in _AXES if axis in row}
            fluids[fluid] = {**own, "coefficients": [row[key] for key in names]}
    if not fluids:
        raise InputError(f"the model {source} has no fluid with coefficients of its own; fit them")
    for fluid, content in fluids.items():
        if fluid.casefold() == name.casefold():
            return dict(content)
    raise unknown("reference fluid", name, fluids, f"model {source}")
