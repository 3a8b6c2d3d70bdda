"""Equations explicit in the Helmholtz energy, αr = Σ a δ^i τ^j exp(−δ^k), and their solvers.

The solvers work in reduced terms: δ = ρ/ρ_reducing, τ = T_reducing/T and P = p/(ρ_reducing R T).
"""
