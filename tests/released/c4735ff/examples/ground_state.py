"""The ground state of a Bose–Einstein condensate in a one-dimensional harmonic trap.

It minimises the Gross–Pitaevskii energy ∫ ½|ψ′|² + ½s²ψ² + ½βψ⁴ ds subject to ∫ψ² ds = 1, which on
a grid with the spacing h is the sphere of radius 1/√h.
"""

import numpy as np

import ravine as rv

beta = 250
s, h = np.linspace(-16, 16, 1000, retstep=True)


def energy(psi):
    linear = 0.5 * s**2 * psi - 0.5 * np.diff(psi, 2, prepend=0, append=0) / h**2
    cubic = beta * psi**3
    return h * psi @ (linear + 0.5 * cubic), 2 * h * (linear + cubic)


result = rv.minimize_on_sphere(energy, np.exp(-(s**2) / 8), radius=h**-0.5)
chemical_potential = -result.multiplier / (2 * h)
thomas_fermi = 0.5 * (1.5 * beta) ** (2 / 3)

print(f"energy {result.fun:.8f} after {result.nfev} evaluations ({result.status.name})")
print(f"chemical potential {chemical_potential:.4f}; the Thomas–Fermi limit is {thomas_fermi:.4f}")
assert result.success
assert abs(chemical_potential / thomas_fermi - 1) < 0.01
