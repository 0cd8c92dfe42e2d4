"""The RecA assembly cascade: 2N rates, and the machine that they drive.

State Q_n, n = 0…N, has the first n sites vacant. `d_i` arrives at the rate κ₋(i) and `e_i` at
κ₊(i). A cascade stores only these rates, and builds its table or its graph when asked.

The model is that of Bar-Ziv, Tlusty and Libchaber, "Protein–DNA computation by stochastic assembly
cascade", PNAS (2002), which this project calls the paper. `rule` has its three rules.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.automaton import rule
from recatape.automaton.dna.strand import K_MINUS, K_PLUS, RateTable, Strand
from recatape.automaton.machine import Machine, MoveArrays, State, read_only
from recatape.automaton.symbols import CascadeAlphabet, Disassembly, Nucleation
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.validation import Rate, checked_rate, whole_number
from recatape.support.values import parse_concentration

__all__ = ["Cascade"]

_Rates = NDArray[np.float64] | tuple[Rate, ...]


class Cascade(Machine):
    """The cascade on a strand of N sites: N+1 states and 2N+1 symbols.

    >>> cascade = Cascade(k_minus=[0.044, 0.022, 0.044], k_plus=6.4e-4)
    >>> cascade.sites, list(cascade.walk("e1 d1 x"))
    (3, [3, 1, 2, 2])

    Args:
        k_minus: κ₋ of each site from the 5′ end, per second: floats, Fractions or sympy
            expressions. One value stands for every site if the other argument is a list.
        k_plus: κ₊ of each site, likewise.
        name: A title for pictures and pages.
        reca: The RecA concentration at which `k_plus` holds, if known: `"100nM"`, or µM.
        strand: The sequence that the rates came from, if any.
        notes: Assumptions that every output should repeat.

    Attributes:
        sites: N.
        reca_uM: `reca` in µM, or `None`.

    Raises:
        RecatapeError: If a rate is negative or not finite, or the lists differ in length.
    """

    _noun = "cascade"
    states: range
    alphabet: CascadeAlphabet
    symbols: CascadeAlphabet
    start: int
    sites: int
    reca_uM: float | None
    strand: Strand | None
    _minus: _Rates
    _plus: _Rates

    def __init__(
        self,
        k_minus: Iterable[Rate] | Rate,
        k_plus: Iterable[Rate] | Rate,
        *,
        name: str | None = None,
        reca: str | float | None = None,
        strand: Strand | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        minus, plus = _as_list(k_minus), _as_list(k_plus)
        lengths = {len(rates) for rates in (minus, plus) if rates is not None}
        if not lengths:
            raise RecatapeError(
                "give a list with one rate for each site, or use Cascade.uniform(sites=…)"
            )
        if minus is not None and plus is not None and len(lengths) > 1:
            raise RecatapeError(
                f"k_minus has {counted(len(minus), 'rate')} and k_plus has {len(plus)}; give each "
                "of them one rate for each site"
            )
        sites = _checked_sites(lengths.pop())
        if strand is not None and strand.sites != sites:
            raise RecatapeError(
                f"the strand has {counted(strand.sites, 'site')}, but rates are given for {sites}"
            )
        notes = tuple(dict.fromkeys(notes))
        self._set(
            sites=sites,
            states=range(sites + 1),
            alphabet=CascadeAlphabet(sites),
            symbols=CascadeAlphabet(sites),
            start=sites,
            accepting=frozenset({sites}),
            name=name or f"{sites}-site cascade",
            reca_uM=None if reca is None else parse_concentration(reca),
            strand=strand,
            notes=notes,
            has_rates=True,
            _own_notes=notes,
            _positions={},
            _minus=_site_rates(k_minus, minus, sites, "k_minus"),
            _plus=_site_rates(k_plus, plus, sites, "k_plus"),
        )

    @classmethod
    def uniform(cls, sites: int, k_minus: Rate = K_MINUS, k_plus: Rate = K_PLUS) -> Cascade:
        """Return a cascade with the same rates (/s) at each site: by default TAC's at 100 nM."""
        return cls(_site_rates(k_minus, None, _checked_sites(sites), "k_minus"), k_plus)

    @classmethod
    def from_sequence(
        cls,
        sequence: Strand | str | PathLike[str],
        reca: str | float = "100nM",
        rates: RateTable | str | PathLike[str] | None = None,
        *,
        record: str | None = None,
    ) -> Cascade:
        """Return the cascade of a DNA sequence, with one site for each triplet from the 5′ end.

        >>> Cascade.from_sequence("(TAC)6(TAG)(TAC)6", reca="1uM").k_plus[0]
        0.0064

        Args:
            sequence: Bases, repeat notation, or a file of them, FASTA or GenBank.
            reca: The RecA concentration: text with its unit, or a number of µM.
            rates: A table of triplet rates, or its file. With none, every triplet gets TAC's.
            record: Which record to take from a file of several.
        """
        from recatape.automaton.dna.rate_tables import load_rates
        from recatape.automaton.dna.sequences import read_strand

        micromolar = parse_concentration(reca)
        strand = sequence if isinstance(sequence, Strand) else read_strand(sequence, record)
        if not isinstance(rates, RateTable):
            rates = RateTable.paper() if rates is None else load_rates(rates)
        k_t, k_minus, notes = rates.site_rates(strand)
        return cls(
            k_minus,
            k_t * micromolar,
            name=strand.name,
            reca=micromolar,
            strand=strand,
            notes=(*strand.notes, *notes),
        )

    def at(self, reca: str | float) -> Cascade:
        """Return the same strand at another RecA concentration: text with its unit, or µM.

        κ₊ is proportional to the concentration, and κ₋ does not change.

        Raises:
            RecatapeError: If this cascade's own concentration is unknown or 0.
        """
        if not self.reca_uM:
            raise RecatapeError(
                "this cascade's κ₊ is not tied to a RecA concentration; build it from a sequence, "
                "or say with `reca` at which concentration its rates hold"
            )
        micromolar = parse_concentration(reca)
        k_plus = self.float_k_plus / self.reca_uM * micromolar
        return Cascade(
            self._minus, k_plus, name=self.name, reca=reca, strand=self.strand, notes=self.notes
        )

    def _with_rates(self, rates: Sequence[Rate], notes: Iterable[str] = ()) -> Cascade:
        minus, plus = rates[: self.sites], rates[self.sites :]
        return Cascade(
            minus, plus, name=self.name, reca=self.reca_uM, strand=self.strand, notes=notes
        )

    @cached_property
    def k_minus(self) -> tuple[Rate, ...]:
        """κ₋ of each site, per second, in the type that it was given in."""
        return self._minus if isinstance(self._minus, tuple) else tuple(self._minus.tolist())

    @cached_property
    def k_plus(self) -> tuple[Rate, ...]:
        """κ₊ of each site, per second, in the type that it was given in."""
        return self._plus if isinstance(self._plus, tuple) else tuple(self._plus.tolist())

    @cached_property
    def rates(self) -> tuple[Rate, ...]:
        """`k_minus`, then `k_plus`."""
        return self.k_minus + self.k_plus

    @cached_property
    def float_rates(self) -> NDArray[np.float64]:
        """`rates` as an array. Rates with free sympy symbols are refused."""
        if self.is_symbolic:
            return super().float_rates
        return read_only(np.concatenate([np.asarray(r, float) for r in (self._minus, self._plus)]))

    @property
    def float_k_minus(self) -> NDArray[np.float64]:
        """`k_minus` as an array."""
        return self.float_rates[: self.sites]

    @property
    def float_k_plus(self) -> NDArray[np.float64]:
        """`k_plus` as an array."""
        return self.float_rates[self.sites :]

    @cached_property
    def is_symbolic(self) -> bool:
        """Whether any rate is a sympy expression."""
        kinds = {type(r) for rs in (self._minus, self._plus) if isinstance(rs, tuple) for r in rs}
        return any(hasattr(kind, "free_symbols") for kind in kinds)

    @property
    def is_exact(self) -> bool:
        """Whether the rates are Fractions, alone or with ints, so that results can be too."""
        return isinstance(self._minus, tuple) and isinstance(self._plus, tuple) and super().is_exact

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every site has the same rates."""
        return all(
            len(set(rates)) == 1 if isinstance(rates, tuple) else bool((rates == rates[0]).all())
            for rates in (self._minus, self._plus)
        )

    def index(self, state: State | None = None) -> int:
        """Return n for Q_n, given as `3`, `"3"` or `"Q3"`. `None` stands for the start state."""
        if state is None:
            return self.start
        n = -1
        if isinstance(state, int | np.integer) and not isinstance(state, bool):
            n = int(state)
        elif found := re.fullmatch(
            r"[Qq]?_?([0-9]{1,12})", unicodedata.normalize("NFKC", str(state))
        ):
            n = int(found[1])
        if not 0 <= n <= self.sites:
            raise RecatapeError(
                f"{quoted(state)} is not a state of a {self.sites}-site cascade (0…{self.sites})"
            )
        return n

    def code(self, symbol: str) -> int:
        """Return i for `d_i`, N + i for `e_i`, and 2N for `x`."""
        return self.symbols.code(symbol)

    @cached_property
    def _known(self) -> CascadeAlphabet:
        return self.symbols

    def label(self, state: State) -> str:
        """Return the name under which `state` is shown: `Q3`."""
        return f"Q{self.index(state)}"

    def step(self, state: State, symbol: str) -> int:
        """Return the state that the head enters on reading `symbol` in Q_state."""
        return rule.step(self.index(state), self.symbols[self.code(symbol)])

    def transitions(self) -> Iterator[tuple[State, str, State]]:
        """Yield (state, symbol, next state) for every move that changes the state."""
        nucleations: list[Nucleation] = []
        for state in self.states:
            climb = [Disassembly(state)] if state < self.sites else []
            yield from ((state, s, rule.step(state, s)) for s in (*climb, *nucleations))
            nucleations.append(Nucleation(state))

    def _count_transitions(self) -> int:
        return self.sites * (self.sites + 3) // 2

    @cached_property
    def move_arrays(self) -> MoveArrays:
        """Every move that changes the state, as the arrays `sources`, `codes` and `targets`."""
        limits.LISTED_MOVES.check(self._count_transitions(), "use a shorter strand")
        sources, codes = np.nonzero(self.table != np.arange(self.sites + 1)[:, None])
        parts = sources, codes, self.table[sources, codes]
        return MoveArrays(*(read_only(part.astype(np.int32)) for part in parts))

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """The head as an array: `table[n, symbol code]` is the next n."""
        limits.TABLE_CELLS.check(len(self.states) * len(self.symbols), "use a shorter strand")
        state = np.arange(self.sites + 1, dtype=np.int32)[:, None]
        site = np.arange(self.sites, dtype=np.int32)
        after_d, after_e, after_x = state + (site == state), np.minimum(state, site), state
        return read_only(np.hstack([after_d, after_e, after_x]))

    def _key(self) -> tuple[object, ...]:
        return self.rates

    def __repr__(self) -> str:
        if self.is_uniform:
            return f"Cascade.uniform({self.sites}, {self.k_minus[0]!r}, {self.k_plus[0]!r})"
        if self.sites <= 30:
            return f"Cascade({list(self.k_minus)!r}, {list(self.k_plus)!r})"
        return f"<Cascade {self.name!r}: {counted(self.sites, 'site')}>"


def _checked_sites(sites: object) -> int:
    count = whole_number(sites, "the number of sites", least=1)
    limits.SITES.check(count)
    return count


def _as_list(rates: Any) -> NDArray[Any] | list[Any] | None:
    """Return `rates` with a length, or `None` if it is one value."""
    if isinstance(rates, np.ndarray):
        return rates if rates.ndim else None
    if isinstance(rates, str | bytes | Mapping | set) or not isinstance(rates, Iterable):
        return None
    return list(rates)


def _site_rates(
    given: Any, values: NDArray[Any] | list[Any] | None, sites: int, name: str
) -> _Rates:
    """Return checked rates: an array if all are floats, which keeps long strands cheap."""
    if values is None:
        rate = checked_rate(given, name)
        return read_only(np.full(sites, rate)) if isinstance(rate, float) else (rate,) * sites
    if isinstance(values, np.ndarray):
        floats = values.dtype.kind == "f" and values.ndim == 1
    else:
        floats = set(map(type, values)) <= {float, np.float64}
    if floats:
        array = np.array(values, dtype=np.float64) + 0.0  # −0.0 becomes 0.0
        valid = (array >= 0) & (array < np.inf)
        if not valid.all():
            site = int(np.argmin(valid))
            checked_rate(array[site], f"{name}[{site}]")  # It raises the error.
        return read_only(array)
    if all(value is values[0] for value in values):
        return (checked_rate(values[0], f"{name}[0]"),) * sites
    return tuple(checked_rate(value, f"{name}[{site}]") for site, value in enumerate(values))
