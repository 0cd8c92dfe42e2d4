"""A filament that can shrink at both ends. This goes beyond the paper, whose cascade is its limit.

The state `a:b` has monomers on the sites a…b−1, counted from the 5′ end, and `naked` has none.

    d     the monomer at the 5′ end leaves                  a:b → (a+1):b
    c     the monomer at the 3′ end leaves                  a:b → a:(b−1)
    g     a 3′ end that has drawn back gains a monomer      a:b → a:(b+1), if b < N
    e_m   a nucleus forms on site m and fills to the end    a:N → m:N, if m < a; naked → m:N

A strand has at most one growing end, so no nucleus forms while the 3′ end is growing back. If `c`
has the rate 0, only the states `n:N` and `naked` are reached, and they are the cascade's Q_n.
"""

import numpy as np

from recatape.automaton.dna.strand import K_MINUS, K_PLUS
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.validation import Rate, whole_number

__all__ = ["two_ended"]

FILAMENT_RATES = (
    "The rates are illustrative: the paper measured none for a filament with two free ends."
)


def two_ended(
    sites: int = 5,
    *,
    k_minus: Rate = K_MINUS,
    k_plus: Rate = 10 * K_PLUS,
    k_back: Rate = K_MINUS / 2,
    k_grow: Rate = K_MINUS,
) -> Machine:
    """Return a filament that loses monomers at both ends. N sites give N(N+1)/2 + 1 states.

    The state `a:b` covers the sites a…b−1. With `k_back=0` this is the cascade.

    >>> list(two_ended(4).walk("e1 c e0 d g e0"))
    ['naked', '1:4', '1:3', '1:3', '2:3', '2:4', '0:4']

    Args:
        sites: The number of sites, N.
        k_minus: The rate of `d`, by which the 5′ end loses a monomer, per second.
        k_plus: The rate of each `e_m`, by which a nucleus on site m fills the strand to its 3′
            end. None forms while the 3′ end is growing back.
        k_back: The rate of `c`, by which the 3′ end loses a monomer.
        k_grow: The rate of `g`, by which the 3′ end gains a monomer back.
    """
    sites = whole_number(sites, "sites", least=1)
    naked = sites * (sites + 1) // 2
    limits.STATES.check(naked + 1, "use fewer sites")
    # The states are numbered by b and then by a, so a:b is b(b−1)/2 + a, and `naked` is last.
    last, a = np.tril_indices(sites)
    b, here = last + 1, np.arange(naked)
    single, short = a == last, b < sites
    moves = {
        "d": (here, np.where(single, naked, here + 1)),
        "c": (here, np.where(single, naked, here - last)),
        "g": (here[short], (here + b)[short]),
    }
    rates = {"d": k_minus, "c": k_back, "g": k_grow}
    for site, target in enumerate(range(naked - sites, naked)):  # The target is the state site:N.
        sources = np.arange(target + 1, naked + 1)
        moves[f"e{site}"] = sources, np.full_like(sources, target)
        rates[f"e{site}"] = k_plus
    names = [f"{first}:{stop}" for stop in range(1, sites + 1) for first in range(stop)]
    title = f"two-ended filament, N = {sites}"
    return Machine.from_arrays(
        [*names, "naked"], moves, "naked", ["naked"], rates, name=title, notes=[FILAMENT_RATES]
    )
