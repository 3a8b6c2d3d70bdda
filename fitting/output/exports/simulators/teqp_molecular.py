"""PC-SAFT and CPA as models of teqp."""

from typing import Any

from ....errors import InputError, listed
from ....quantities import R
from ..request import Request
from .molecular import molecular_parameters

_NAME = "teqp"
# For one component, by its numbers of sites. Only these pass teqp's schema, which lacks `sites`.
_CLASSES = {(1, 1): "2B", (1, 2): "3B", (2, 2): "4C"}


def kind_and_model(request: Request) -> tuple[str, dict[str, Any]]:
    """Return the entries `kind` and `model` of the file, or raise InputError."""
    parameters, names = molecular_parameters(request, _NAME), request.applied.components.names
    rows = [{n: x[row] for n, x in parameters.values.items()} for row in range(len(names))]
    if parameters.equation == "cpa":
        pures = [
            {
                "a0i / Pa m^6/mol^2": row["a0"],
                "bi / m^3/mol": row["b"],
                "c1": row["c1"],
                "Tc / K": row["Tc"],
                "epsABi / J/mol": R * row["epsilon_k_ab"],
                "betaABi": row["beta_ab"],
                "sites": ["e"] * int(row["na"]) + ["H"] * int(row["nb"]),
            }
            for row in rows
        ]
        sites = sorted([rows[0]["na"], rows[0]["nb"]])
        if len(rows) == 1 and (scheme := _CLASSES.get((sites[0], sites[1]))):
            pures[0].pop("sites")
            pures[0]["class"] = scheme
        distribution = parameters.radial_distribution(_NAME)
        model = {"cubic": "SRK", "radial_dist": distribution, "pures": pures, "R_gas / J/mol/K": R}
        return "CPA", model
    # Its genericSAFT takes association, but only with a packing fraction that is constant in T.
    if parameters.associates.any():
        raise InputError(
            f"{_NAME} lacks PC-SAFT's association, which {listed(names[parameters.associates])} "
            "would need; its own is that of CPA. Export to feos or clapeyron, or fit cpa."
        )
    coefficients = [
        {
            "name": name,
            "m": row["segments"],
            "sigma_Angstrom": 1e10 * row["sigma"],
            "epsilon_over_k": row["epsilon_k"],
            "BibTeXKey": "acentric",
        }
        for name, row in zip(names, rows, strict=True)
    ]
    return "PCSAFT", {"coeffs": coefficients}
