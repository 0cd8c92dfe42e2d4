"""The generator Q of the master equation dp/dt = p·Q.

A cascade's Q is written down from its rates as Eq. 1 gives it, never from the head's table: the
agreement of tape and master equation means something only because the two are independent.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.exact.arguments import Floats, exact_number, finite_rates
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits

__all__ = ["generator"]


def generator(machine: Machine) -> Floats:
    """Return Q: `Q[i, j]` is the rate from state i to state j, and every row sums to 0.

    >>> generator(Cascade.uniform(2, k_minus=3.0, k_plus=1.0)).tolist()
    [[-3.0, 3.0, 0.0], [1.0, -4.0, 3.0], [1.0, 1.0, -2.0]]
    """
    flows = move_rates(machine)
    np.fill_diagonal(flows, 0.0 - flows.sum(axis=1))
    return flows


def move_rates(machine: Machine, *, exact: bool = False) -> NDArray[Any]:
    """Return Q with zeros on its diagonal: in floats, or in Fractions and expressions."""
    rates = [exact_number(rate) for rate in machine.rates] if exact else finite_rates(machine)
    size = len(machine.states)
    limits.DENSE_STATES.check(size, "use a smaller machine")
    flows = np.full((size, size), Fraction(0), dtype=object) if exact else np.zeros((size, size))
    if isinstance(machine, Cascade):
        sites = np.arange(machine.sites)
        np.copyto(flows[:, :-1], rates[machine.sites :], where=np.tri(size, size - 1, -1, bool))
        flows[sites, sites + 1] = rates[: machine.sites]
    else:
        sources, codes, targets = machine.move_arrays
        np.add.at(flows, (sources, targets), np.array(rates, flows.dtype)[codes])
    return flows


def sparse_rates(machine: Machine) -> Any:
    """Return Q without its diagonal, as a sparse array of floats that stores no zeros."""
    from scipy.sparse import csr_array

    rates, size = finite_rates(machine), len(machine.states)
    if isinstance(machine, Cascade):
        limits.LISTED_MOVES.check(machine._count_transitions(), "use a shorter strand")
        sites = np.arange(machine.sites, dtype=np.int32)
        above, below = (part.astype(np.int32) for part in np.tril_indices(size, -1))
        sources, targets = np.append(sites, above), np.append(sites + 1, below)
        codes = np.append(sites, machine.sites + below)
    else:
        sources, codes, targets = machine.move_arrays
    flows = csr_array((rates[codes], (sources, targets)), shape=(size, size))
    flows.eliminate_zeros()
    return flows


def kept_moves(moves: Any, kept: NDArray[np.bool_]) -> Any:
    """Return the sparse array of those entries of `moves`, a COO array, that `kept` marks."""
    from scipy.sparse import csr_array

    return csr_array((moves.data[kept], (moves.row[kept], moves.col[kept])), shape=moves.shape)


def cut_off(flows: Any, apart: NDArray[np.bool_]) -> tuple[Any, Floats]:
    """Return the rates and leaks if all that enters the states `apart` is lost.

    Those states keep no move, and leak at the rate 1.
    """
    moves = flows.tocoo()
    inner = kept_moves(moves, ~(apart[moves.row] | apart[moves.col]))
    return inner, np.where(apart, 1.0, flows @ apart.astype(float))


def best_of_each(classes: NDArray[Any], merit: Floats) -> NDArray[np.intp]:
    """Return a state of the greatest merit in each class. The classes are numbered from 0."""
    best = np.full(classes.max() + 1, -np.inf)
    np.maximum.at(best, classes, merit)
    chosen, fit = np.zeros(len(best), np.intp), np.flatnonzero(merit == best[classes])
    chosen[classes[fit]] = fit
    return chosen
