"""What the tests need of the master equation: in O(N) for a cascade, and sparse for other machines.

The time in a set of states is tested through the Poisson equation. Let f be the set's indicator and
π the steady state. If h solves Q·h = π(f) − f, then the time in the set beyond the steady state's
share, plus the change of h along the path, is a martingale (Dynkin's formula). For a tail bound it
is exponentiated: for any h and θ, exp(θ·Δh − ∫ Q e^{θh} / e^{θh} dt) is a martingale in continuous
time and a supermartingale on a tape. So an h that is only roughly right costs power, not validity.

References:
    Glynn and Meyn (1996), "A Liapounov bound for solutions of the Poisson equation".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recatape.analysis.agreement.pvalues import bin_starts
from recatape.analysis.exact import steady_state
from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.gth import SMALL
from recatape.analysis.exact.matrices import sparse_rates
from recatape.analysis.exact.steady import exposure
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support.errors import LimitError, quoted
from recatape.support.graphs import class_labels

_MOST_SETS = 32  # Each set costs a linear solve and a share of alpha, and neighbours say the same.
_RELAXATIONS = 10  # After this many relaxation times, e⁻¹⁰ of the start is left.
_POWER_STEPS = 500  # Of the power method, where a rough steady state will do.
_DISCOUNT = 1e-6  # Of the fastest rate. Slower modes are taken for constant, at a cost in power.
_SETTLED = 0.2  # The L1 distance from the steady state at which the start hardly matters.
_Solver = Callable[[Floats], Floats]


class Kind(NamedTuple):
    """Symbols whose moves are counted together."""

    name: str
    codes: slice


def span_name(first: object, last: object) -> str:
    """Return the name of a range of neighbours, such as "Q2…Q5"."""
    ends = dict.fromkeys(quoted(str(end), 24)[1:-1] for end in (first, last))
    return "…".join(ends)


class Chain(ABC):
    """The Markov chain of a machine's rates, from one start state.

    Attributes:
        rates: The rate of each symbol but the idle one, per second.
        exits: The total rate of leaving each state.
        kinds: The groups of symbols whose moves are counted together.
    """

    kinds: tuple[Kind, ...]
    exits: Floats

    def __init__(self, machine: Machine, start: int) -> None:
        self.machine, self.start, self.rates = machine, start, machine.float_rates

    @cached_property
    def steady(self) -> Floats:
        """The steady state that is reached from the start."""
        return np.asarray(steady_state(self.machine, self.machine.states[self.start], exact=False))

    @cached_property
    def flux(self) -> Floats:
        """The moves a second that each symbol makes in the long run."""
        return self.expected_moves(self.steady)

    def slowest_flux(self) -> Floats:
        """Return `flux` in the slowest closed class of states."""
        return self.flux

    @property
    def has_absorbing_state(self) -> bool:
        """Whether there is a state that the head never leaves."""
        return not self.exits.all()

    def exposure(self, time: Floats) -> Floats:
        """Return how long each symbol could have moved the head, given the time in each state."""
        return exposure(self.machine, np.asarray(time, float))

    def expected_moves(self, time: Floats) -> Floats:
        """Return each symbol's compensator, given the seconds in each state."""
        return self.rates * self.exposure(time)

    def label(self, state: int) -> str:
        """Return the name of the state with this index."""
        return self.machine.label(self.machine.states[state])

    @abstractmethod
    def state_sets(self) -> Iterator[tuple[str, slice, Floats]]:
        """Yield each set of states to test: its name, its indices and its solution h.

        An h may be shorter than the list of states. All later states then have its last value.
        """

    @abstractmethod
    def jump_moments(self, h: Floats) -> tuple[Floats, Floats]:
        """Return the sums of rate·Δh and of rate·Δh² over the moves out of each state."""

    @abstractmethod
    def apply_generator(self, g: Floats) -> Floats:
        """Return Q·g, for one g or for each row."""

    @abstractmethod
    def settling_time(self) -> float:
        """Return a time after which the start state hardly matters."""


class CascadeChain(Chain):
    """The chain of Eq. 1. It is lumpable: with Q_n and above as one state, it has n sites.

    Attributes:
        nucleation_out: K_n, the total rate of nucleation in each state.
    """

    def __init__(self, cascade: Cascade, start: int) -> None:
        super().__init__(cascade, start)
        self.sites = sites = cascade.sites
        self.k_minus, self.k_plus = cascade.float_k_minus, cascade.float_k_plus
        self.nucleation_out = np.append(0.0, np.cumsum(self.k_plus))
        self.exits = np.append(self.k_minus, 0.0) + self.nucleation_out
        self.kinds = (
            Kind("disassembly", slice(0, sites)),
            Kind("nucleation", slice(sites, 2 * sites)),
        )

    def poisson_solution(self, n: int) -> Floats:
        """Return h on Q_0…Q_n, in seconds, for the set of Q_n and above."""
        decay = self.k_minus[:n] + self.nucleation_out[1 : n + 1]
        decay = np.where(decay > 0, decay, self.rates.max() or 1.0)
        with np.errstate(divide="ignore"):
            logs = np.log(np.append(self.k_minus[1:n], 1.0)) - np.log(decay)
        return np.append(0.0, np.cumsum(np.exp(np.cumsum(logs[::-1])[::-1])))

    def state_sets(self) -> Iterator[tuple[str, slice, Floats]]:
        low, below = 0, np.zeros(1)
        for n in bin_starts(self.steady, _MOST_SETS)[1:].tolist() or [1]:
            above = self.poisson_solution(n)
            yield span_name(f"Q{n}", f"Q{self.sites}"), slice(n, None), above
            if low:
                between = np.append(below, np.full(n - low, below[-1])) - above
                yield span_name(f"Q{low}", f"Q{n - 1}"), slice(low, n), between
            low, below = n, above

    def apply_generator(self, g: Floats) -> Floats:
        n, steps, drift = g.shape[-1] - 1, np.diff(g), np.zeros_like(g)
        drift[..., :-1] = self.k_minus[:n] * steps
        drift[..., 1:] -= np.cumsum(self.nucleation_out[1 : n + 1] * steps, axis=-1)
        return drift

    def jump_moments(self, h: Floats) -> tuple[Floats, Floats]:
        drift = self.apply_generator(h)
        return drift, np.maximum(self.apply_generator(h * h) - 2 * h * drift, 0.0)

    def settling_time(self) -> float:
        decay = self.k_minus + self.nucleation_out[1:]
        return _RELAXATIONS / float(decay[decay > 0].min(initial=np.inf))


class GeneralChain(Chain):
    """The chain of any machine, which may be reducible or periodic."""

    def __init__(self, machine: Machine, start: int) -> None:
        super().__init__(machine, start)
        self.sources, self.codes, self.targets = machine.move_arrays
        self.size, self.flows = len(machine.states), sparse_rates(machine)
        self.exits = self.flows.sum(axis=1)
        self.kinds = (Kind("move", slice(0, len(self.rates))),)

    @cached_property
    def steady(self) -> Floats:
        try:
            return super().steady
        except LimitError:
            # It only chooses bins and lengths, so some steps of the uniformised chain will do.
            distribution = np.eye(1, self.size, self.start)[0]
            backward = self.sparse.T.tocsr() / (2 * self.exits.max())
            for _ in range(_POWER_STEPS):
                distribution = distribution + backward @ distribution
            return distribution

    @cached_property
    def sparse(self) -> Any:
        """Q as a sparse array."""
        from scipy import sparse

        return self.flows - sparse.diags_array(self.exits)

    @cached_property
    def classes(self) -> NDArray[np.int32]:
        """The label of each state's communicating class."""
        return class_labels(self.flows)[0]

    def slowest_flux(self) -> Floats:
        if not self.classes.any():
            return self.flux
        try:
            distribution = steady_state(
                self.machine, np.full(self.size, 1 / self.size), exact=False
            )
        except LimitError:
            return self.flux
        class_shares = np.bincount(self.classes, distribution)
        closed = np.flatnonzero(class_shares)
        speeds = np.bincount(self.classes, distribution * self.exits)[closed] / class_shares[closed]
        slowest = closed[speeds.argmin()]
        return self.expected_moves(distribution * (self.classes == slowest) / class_shares[slowest])

    @cached_property
    def _plan(self) -> Any:
        from recatape.analysis.exact.sparse_gth import plan_for

        return plan_for(self.flows)

    def _resolvent(self, rate: float) -> tuple[_Solver, _Solver] | None:
        """Return rate·(rate − Q)⁻¹ for rows and for columns, unless it is too large to be had."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        if self.size <= SMALL:
            solve = splu((sparse.eye_array(self.size) - self.sparse / rate).tocsc()).solve
            return partial(solve, trans="T"), solve
        from recatape.analysis.exact.sparse_gth import Factors

        if self._plan is None:
            return None
        inverse = Factors(self._plan, self.flows / rate, np.ones(self.size)).in_floats()
        return inverse.left, inverse.right

    def state_sets(self) -> Iterator[tuple[str, slice, Floats]]:
        # With a slight discount, each closed class of a reducible chain gets its own π(f).
        discount = _DISCOUNT * self.exits.max() or 1.0
        solvers = self._resolvent(discount)
        starts = bin_starts(self.steady, _MOST_SETS).tolist()
        for first, stop in zip(starts, [*starts[1:], self.size], strict=True):
            f = np.zeros(self.size)
            f[first:stop] = 1.0
            h = solvers[1](f - solvers[1](f)) / discount if solvers else f
            yield span_name(self.label(first), self.label(stop - 1)), slice(first, stop), h

    def apply_generator(self, g: Floats) -> Floats:
        return (self.sparse @ g.T).T

    def jump_moments(self, h: Floats) -> tuple[Floats, Floats]:
        squares = self.rates[self.codes] * (h[self.targets] - h[self.sources]) ** 2
        return self.apply_generator(h), np.bincount(self.sources, squares, self.size).astype(float)

    def settling_time(self) -> float:
        time = 1 / (self.exits.max() or 1.0)
        first: NDArray[Any] = np.eye(1, self.size, self.start)[0]
        for _ in range(12):
            if (solvers := self._resolvent(1 / time)) is None:
                # A chain with too much fill-in to eliminate is well connected, and forgets
                # its start within a few moves.
                return _RELAXATIONS / float(self.exits[self.exits > 0].min())
            if np.abs(solvers[0](first) - self.steady).sum() < _SETTLED:
                break
            time *= 10
        return float(time)


def chain_of(machine: Machine, start: int) -> Chain:
    """Return the chain of `machine`, from the state with the index `start`."""
    if isinstance(machine, Cascade):
        return CascadeChain(machine, start)
    return GeneralChain(machine, start)
