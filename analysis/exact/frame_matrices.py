"""The dense matrix exponential and its Fréchet derivative, accurate entry by entry.

A likelihood takes the logarithm of single entries of exp(Q·Δ), such as that of ten jumps in one
short frame, which a Padé approximant gets wrong. The method here is scaling and squaring of a
truncated Taylor series, after a shift (uniformisation): with q the fastest exit rate, Q + q·I has
no negative entry, so nothing cancels, and exp(Q·h) = exp(−q·h)·exp((Q + q·I)·h).

For n states, m steps h = Δ/m and a series of degree d, truncation changes each entry by a relative
error of at most (n − 1 + q·Δ)^(d+1) / (m^d·(d + 1)!). The n − 1 is there because an entry may need
that many jumps, however short Δ is. See Shao, Gao and Xue, "Aggressively truncated Taylor series
method for accurate computation of exponentials of essentially nonnegative matrices", report UMINF
12.04, Umeå University.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from recatape.analysis.exact.arguments import Floats

# With these, the bound above is 3e-18 for each step, which is less than the step's rounding.
_DEGREE = 10
_STEPS_PER_JUMP = 8


def taylor_series(matrix: Any, degree: int, direction: Floats | None = None) -> tuple[Any, Any]:
    """Return the Taylor polynomial of exp(`matrix`), and its derivative along `direction` or 0.

    `matrix` is one matrix, dense or sparse, or a stack of dense ones.
    """
    identity = total = np.eye(matrix.shape[-1])
    derivative: Any = 0.0 if direction is None else np.zeros_like(identity)
    for term in range(degree, 0, -1):
        if direction is not None:
            derivative = (matrix @ derivative + direction @ total) / term
        total = matrix @ total / term + identity
    return total, derivative


def normalise_rows(rows: Floats) -> Floats:
    """Scale each row to the sum 1, in place. Without it, each squaring doubles a sum's error."""
    rows /= rows.sum(axis=-1, keepdims=True)
    return rows


def _generator_expm(
    flows: Floats, spans: Floats, direction: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return exp(Q·Δ) for each Δ of `spans`, and its derivative along `direction` (or else 0).

    Args:
        flows: Q with zeros on its diagonal.
        spans: The times Δ, in the inverse unit of Q.
        direction: A change of Q, or one for each span.
    """
    exits = flows.sum(axis=1)
    shift = float(exits.max())
    jumps = len(exits) - 1 + shift * float(spans.max())
    squarings = max(math.frexp(_STEPS_PER_JUMP * jumps)[1], 0)
    step = np.ldexp(spans, -squarings)[:, None, None]
    shifted = (flows + np.diag(shift - exits)) * step
    series = taylor_series(shifted, _DEGREE, None if direction is None else direction * step)
    total, derivative = (part * np.exp(-shift * step) for part in series)
    for _ in range(squarings):
        if direction is not None:
            derivative = total @ derivative + derivative @ total
        total = normalise_rows(total @ total)
    return total, derivative


def frame_matrices(flows: Floats, spans: Floats) -> Floats:
    """Return exp(Q·Δ) for each Δ of `spans`. `flows` is Q with zeros on its diagonal.

    >>> matrix = frame_matrices(np.array([[0, 2.0], [1.0, 0]]), np.array([0.1]))[0]
    >>> bool(np.isclose(matrix[0, 1], 2 / 3 * (1 - np.exp(-0.3)), rtol=1e-14))
    True
    """
    return _generator_expm(flows, spans)[0]


def frame_changes(flows: Floats, span: float, changes: Floats) -> Floats:
    """Return the derivative of exp(Q·Δ) along each of some `changes` of Q."""
    return _generator_expm(flows, np.full(len(changes), span), changes)[1]


def expm_adjoint(flows: Floats, spans: Floats, gradients: Floats) -> Floats:
    """Return a function's gradient by Q, given its `gradients` by each exp(Q·Δ).

    The adjoint of the Fréchet derivative at Q is the Fréchet derivative at Qᵀ.
    """
    return _generator_expm(flows, spans, gradients.transpose(0, 2, 1))[1].sum(axis=0).T
