"""The rates at which a machine forgets its start."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.matrices import move_rates
from recatape.analysis.exact.steady import site_rates
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.graphs import class_labels

__all__ = ["relaxation_rates"]


_RELATIVE_ERROR = 1e-8
_WAY_OUT = "use a smaller machine, or look at its transient"


def relaxation_rates(machine: Machine) -> Floats:
    """Return the decay rates of the master equation's modes, per second, the slowest first.

    They are minus the real parts of Q's eigenvalues, without the steady state's 0. Each further
    steady state leaves a 0. A cascade's are κ₋(n−1) + K_n for n = 1…N.

    >>> relaxation_rates(Cascade.uniform(3, k_minus=3.0, k_plus=1.0)).tolist()
    [4.0, 5.0, 6.0]

    Raises:
        LimitError: If a general machine is both too ill-conditioned for floats and too large for
            longer numbers.
    """
    if isinstance(machine, Cascade):
        return np.sort(np.add(*site_rates(machine, exact=False)))
    flows = move_rates(machine)
    labels, closed = class_labels(flows)
    classes = (np.flatnonzero(labels == label) for label in range(len(closed)))
    rates = [_class_rates(flows[c], c.tolist(), closed[labels[c[0]]]) for c in classes]
    return np.sort(np.concatenate(rates))[1:]


def _class_rates(rows: Floats, members: list[int], closed: bool) -> Floats:
    """Return the rates of one communicating class, whose moves are `rows`."""
    from scipy.linalg import eig

    leaving = rows.sum(axis=1)
    if len(members) == 1:
        return leaving
    limits.SPECTRUM_STATES.check(len(members), _WAY_OUT)
    scale = leaving.max()
    values, left, right = eig((np.diag(leaving) - rows[:, members]) / scale, left=True)
    modes = np.argsort(values.real)[int(closed) :]
    rates = values.real[modes]
    # To first order, an eigenvalue's error is the rounding over its two eigenvectors' overlap.
    overlaps = abs((left.conj() * right).sum(axis=0))[modes]
    if (rates * overlaps * _RELATIVE_ERROR > np.finfo(float).eps).all():
        return np.concatenate([np.zeros(int(closed)), rates * scale])
    limits.REFINED_STATES.check(len(members), _WAY_OUT)
    return _precise_rates(rows, members)


def _precise_rates(rows: Floats, members: list[int]) -> Floats:
    """Find the roots of the exact characteristic polynomial, once repeated ones are split off."""
    import sympy
    from sympy.polys.matrices import DomainMatrix

    # Floats are whole numbers over a power of two.
    unit = max(rate.as_integer_ratio()[1] for rate in rows[rows > 0].tolist())
    whole = np.array([[int(Fraction(r) * unit) for r in row] for row in rows.tolist()], object)
    block = np.diag(whole.sum(axis=1)) - whole[:, members]
    coefficients = DomainMatrix.from_list(block.tolist(), sympy.ZZ).charpoly()
    rates = []
    if coefficients[-1] == 0:
        coefficients, rates = coefficients[:-1], [0.0]
    for factor, power in sympy.Poly(coefficients, sympy.Dummy()).sqf_list()[1]:
        rates += [float(root / unit) for root in _real_parts(factor)] * power
    return np.array(rates)


def _real_parts(polynomial: Any) -> list[Any]:
    """Return the real parts of the roots, which are distinct and have positive real parts."""
    import mpmath

    whole, degree = [int(c) for c in polynomial.all_coeffs()], polynomial.degree()
    # The iteration is quick only once the roots surround 0, at a distance of about 1.
    centre = -whole[1] // (degree * whole[0])
    shifted = [int(c) for c in polynomial.shift(centre).all_coeffs()]
    radius = 2 ** max(c.bit_length() // k for k, c in enumerate(shifted) if k)
    context = mpmath.mp.clone()
    # The last two coefficients bound the slowest rate, which must keep its relative accuracy.
    context.prec = 64 + (max(radius, centre) * whole[-2] // whole[-1]).bit_length()
    spare = context.prec + 4 * degree
    while True:
        with context.extraprec(spare):
            scaled = [context.mpf(c) / radius**k for k, c in enumerate(shifted)]
        try:
            roots = context.polyroots(scaled, maxsteps=spare, extraprec=spare, cleanup=False)
        except context.NoConvergence:  # Roots that almost coincide need more digits.
            spare *= 2
        else:
            return [centre + radius * root.real for root in roots]
