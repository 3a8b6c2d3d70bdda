"""Cubic equations: p = RT/(v − b) − a/(v² + ubv + wb²).

Solvers work in x = v/b, θ = a/(bRT) and B = pb/(RT), where an isotherm is
B = 1/(x − 1) − θ/(x² + ux + w).
"""
