"""The standard error of a tape's occupancy, with the correlation along the tape.

With D the deviation matrix of Q, k squares leave the share of state n with the variance
(2·p_n·D_nn/dt − p_n·(1 − p_n))/k.
"""

from __future__ import annotations

import numpy as np

from recatape.analysis.agreement.chains import CascadeChain, GeneralChain
from recatape.analysis.agreement.evidence import Floats
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.checks import whole_number
from recatape.tapes.generator import square_time

__all__ = ["occupancy_errors"]


def _cascade_deviations(chain: CascadeChain) -> Floats:
    """Return D_nn in O(N), and 0 for the states that the long run leaves for good."""
    deviations = np.zeros(chain.sites + 1)
    low = int(np.append(chain.plus > 0, True).argmax())
    high = low + int(np.append(chain.minus[low:] == 0, True).argmax())
    minus, vacant = chain.minus[low:high], chain.vacant[low + 1 : high + 1]
    decay = minus + vacant
    log_tail = np.cumsum(np.log(minus) - np.log(decay))
    own = np.exp(log_tail + np.logaddexp.accumulate(-log_tail - np.log(decay)))
    deviations[low : high + 1] = (
        np.append(vacant / decay, 1.0) * np.append(0.0, own)
        - chain.steady[low : high + 1] * np.append(0.0, np.cumsum(1 / decay))
        + np.append(np.exp(log_tail) / decay, 0.0)
    )
    return deviations


def _general_deviations(chain: GeneralChain) -> tuple[Floats, Floats]:
    """Return D_nn within each closed class, and the chance of ending in each state's class."""
    limits.DENSE_STATES.check(chain.size, "use a smaller machine")
    generator, labels = chain.sparse.toarray(), chain.classes
    chances = np.bincount(labels, chain.steady)
    deviations, scale = np.zeros(chain.size), chain.exits.max() or 1.0
    for label in np.flatnonzero(chances > 0):
        members = np.flatnonzero(labels == label)
        law = chain.steady[members] / chances[label]
        inverse = np.linalg.inv(law - generator[np.ix_(members, members)] / scale)
        deviations[members] = (np.diag(inverse) - law) / scale
    return deviations, np.minimum(chances[labels], 1.0)


def occupancy_errors(machine: Machine, squares: int, dt: float | None = None) -> Floats:
    """Return the standard error of each state's occupancy on a long tape of so many squares.

    If the head can end in one of several closed sets of states, the luck of which is included.

    >>> coin = Cascade.uniform(1, k_minus=1.0, k_plus=1.0)
    >>> occupancy_errors(coin, squares=100, dt=0.5).round(12).tolist()
    [0.05, 0.05]

    Args:
        machine: The machine, which starts in its start state.
        squares: The tape's length.
        dt: The time that a square stands for, if not 1/(2Λ).
    """
    squares, dt = whole_number(squares, "the number of squares"), square_time(machine, dt)
    if isinstance(machine, Cascade):
        cascade = CascadeChain(machine, machine.start)
        steady, deviations, chance = cascade.steady, _cascade_deviations(cascade), np.ones(1)
    else:
        chain = GeneralChain(machine, machine.index())
        (deviations, chance), steady = _general_deviations(chain), chain.steady
    law = steady / np.where(chance > 0, chance, 1.0)
    within = np.maximum(law * (2 * deviations / dt - (1 - law)), 0.0) / max(squares, 1)
    between = np.where(chance < 1 - 1e-12, chance * (1 - chance), 0.0) * law**2
    return np.sqrt(np.minimum(chance * within + between, steady * np.abs(1 - steady)))
