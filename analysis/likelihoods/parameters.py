"""The rates to be found, and the generator that they make.

Each symbol of the machine takes its rate from one of them. With G the derivative of a record's
log-likelihood by the entries of Q, a move from i to j of rate k is expected to have happened
k·G_ij times in the record, which is expected to have spent G_ii seconds in i. So the derivative by
ln k is the expected number of jumps less k times the expected time at risk. This is Fisher's
identity: the score is the expected score of the complete path, given the record.
"""

from __future__ import annotations

import numpy as np

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.likelihoods.optimise import Point
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted


class Rates:
    """Which symbols share a rate.

    Attributes:
        names: For each rate its name, and the triplet that it is for or `""`.
        of_symbol: The rate of each symbol.
    """

    def __init__(self, machine: Machine, by: str) -> None:
        self.machine, self.size = machine, len(machine.states)
        limits.INFERRED_STATES.check(
            self.size, "verify --trace gives the rates of a longer list of jumps"
        )
        labels = _labels(machine, by)
        self.names = list(dict.fromkeys(labels))
        index = {name: at for at, name in enumerate(self.names)}
        self.of_symbol = np.array([index[label] for label in labels], np.intp)
        self._from, codes, targets = machine.move_arrays
        if not len(codes):
            raise RecatapeError("the machine has no moves, so there are no rates to find")
        self._pair = self._from * self.size + targets
        # The sites of a cascade each have the whole of their rate. Symbols that act alike split it.
        self._sharers = np.bincount(self.of_symbol)
        self._share = np.ones(len(self)) if isinstance(machine, Cascade) else 1 / self._sharers
        self._rate = self.of_symbol[codes]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_separable(self) -> bool:
        """Whether each jump has only one rate that makes it."""
        return len(np.unique(self._pair * len(self) + self._rate)) == len(np.unique(self._pair))

    def flows(self, rates: Floats) -> Floats:
        """Return Q with zeros on its diagonal."""
        moves = (rates * self._share)[self._rate]
        return np.bincount(self._pair, moves, self.size**2).astype(float).reshape(self.size, -1)

    def expected(self, rates: Floats, by_entry: Floats) -> tuple[Floats, Floats]:
        """Return the expected jumps and seconds at risk of each rate, from G."""
        jumps, seconds = (
            self._share * np.bincount(self._rate, each, len(self))
            for each in (by_entry.ravel()[self._pair], by_entry.diagonal()[self._from])
        )
        return rates * jumps, seconds

    def point(self, x: Floats, value: float, by_entry: Floats) -> Point:
        """Return the likelihood at `x`, with its gradient by the log-rates alone, from G."""
        rates = np.exp(x[: len(self)])
        jumps, seconds = self.expected(rates, by_entry)
        due = rates * seconds
        return Point(x, value, jumps - due, np.maximum(jumps, due), jumps, seconds)

    def own(self) -> Floats:
        """Return the machine's own rates; for a cascade, their means over the sites."""
        return np.bincount(self.of_symbol, self.machine.float_rates) / (self._sharers * self._share)

    def fitted(self, rates: Floats, notes: tuple[str, ...] = ()) -> Machine:
        """Return the machine with these rates."""
        return self.machine._with_rates((rates * self._share)[self.of_symbol].tolist(), notes)


def _labels(machine: Machine, by: str) -> list[tuple[str, str]]:
    symbols = [str(machine.symbols[code]) for code in range(len(machine.symbols) - 1)]
    if by not in ("all", "triplet", "symbol"):
        raise RecatapeError(f"--by is {quoted(by)}; give all, triplet or symbol")
    if by == "triplet" and not (isinstance(machine, Cascade) and machine.strand):
        raise RecatapeError("--by triplet needs the strand's bases; give --sequence")
    if isinstance(machine, Cascade):
        if by == "symbol":
            return [(symbol, "") for symbol in symbols]
        strand = machine.strand if by == "triplet" else None
        groups = strand.triplets if strand else [""] * machine.sites
        return [(name, group) for name in ("k_minus", "k_plus") for group in groups]
    # No record tells apart symbols that act alike in every state, so they share one rate.
    alike: dict[bytes, list[str]] = {}
    columns = [column.tobytes() for column in machine.table.T[:-1]]
    for symbol, column in zip(symbols, columns, strict=True):
        alike.setdefault(column, []).append(symbol)
    return [("+".join(alike[column]), "") for column in columns]
