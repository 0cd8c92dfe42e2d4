"""Any deterministic finite machine with a rate for each symbol."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Sized
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recatape.automaton.interface import State
from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.language import FiniteMachine
from recatape.automaton.moves import (
    MoveArrays,
    checked_moves,
    checked_pair,
    checked_states,
    read_only,
    sorted_moves,
)
from recatape.automaton.names import checked_symbol
from recatape.automaton.words import WordSplitter
from recatape.support import limits
from recatape.support.errors import LimitError, RecatapeError, counted, listed, quoted
from recatape.support.validation import Rate, checked_rate, is_expression

if TYPE_CHECKING:
    import networkx as nx

    from recatape.automaton.kinds.determinisation import NumberedDFA
    from recatape.automaton.kinds.finite import Finite

__all__ = [
    "LimitError",
    "Machine",
    "MoveArrays",
    "RecatapeError",
    "State",
    "check_is_machine",
    "read_only",
]

_QUICK_TABLE = 10**7
"""The most cells of a table that is built only to read a word faster. They take 40 MB."""
_EQUAL_RATES = "No rates were given: every symbol has the illustrative rate 1 /s."


class Machine(FiniteMachine):
    """A deterministic finite machine whose symbols arrive at random, each at its own rate.

    It is a complete DFA: a symbol that is not listed for a state leaves that state as it is. With
    `outputs` it is a Moore machine, which accepts every word if it has no accepting state.

    >>> binder = Machine(
    ...     {"free": {"on": "bound"}, "bound": {"off": "free"}},
    ...     start="free", accepting=["bound"], rates={"on": 1.0, "off": 0.2},
    ... )
    >>> binder.step("free", "on"), binder.accepts(["on", "off"]), binder.symbols
    ('bound', False, ('on', 'off', 'x'))

    Args:
        moves: For each state, the state that each symbol leads to.
        start: The start state.
        accepting: The accepting states.
        rates: The rate of each symbol, per second. With none, every rate is 1.
        alphabet: The symbols in order, where `rates` and `moves` do not give them all.
        name: A title for pictures and pages.
        positions: Where to draw each state, in points, with y growing downwards.
        outputs: What each state prints, for a Moore machine.
        notes: Assumptions that every output should repeat.

    Attributes:
        has_rates: Whether rates were given. If not, each is 1 /s, and the last note says so.
        states: The states, in the order of every array over states.
        alphabet: The machine's formal alphabet.
        symbols: What a tape can hold, in the order of its codes: the symbols that have rates, then
            the idle one. That is `x`, or `_` if the machine uses `x` for something else.
    """

    kind = "dfa"
    _noun = "finite machine"
    symbols: Sequence[str]
    _own_notes: tuple[str, ...]
    """The notes that were given: those for a machine that is made from this one."""
    _rates: tuple[Rate, ...]
    _formal = False
    """Whether this was made from an automaton, which rejects any symbol outside its alphabet."""

    def __init__(
        self,
        moves: Mapping[Any, Mapping[str, Any]],
        start: State,
        accepting: Iterable[State] = (),
        rates: Mapping[str, Rate] | None = None,
        *,
        alphabet: Iterable[str] = (),
        name: str = "machine",
        positions: Mapping[Any, tuple[float, float]] | None = None,
        outputs: Mapping[Any, str] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        rows = checked_moves(moves)
        used = dict.fromkeys(chain.from_iterable(rows.values()))
        letters = tuple(dict.fromkeys(map(checked_symbol, [*alphabet, *(rates or ()), *used])))
        x_moves = "x" in used and any(row.get("x", state) != state for state, row in rows.items())
        x_is_idle = not x_moves and (rates or {}).get("x", 0) == 0
        rated = [symbol for symbol in letters if symbol != "x" or not x_is_idle]
        idle = "x"
        while idle in rated:
            idle = idle.removeprefix("x") + "_"
        self._set(has_rates=rates is not None and bool(rated), _own_notes=tuple(notes))
        notes = self._own_notes
        if rates is None:
            rates = dict.fromkeys(rated, 1)
            notes = (*notes, _EQUAL_RATES) if rated else notes
        if missing := [symbol for symbol in rated if symbol not in rates]:
            raise RecatapeError(f"no rate for {listed(missing)}; give every symbol one, or none")
        self._set(
            states=tuple(rows),
            alphabet=letters,
            symbols=(*rated, idle),
            name=str(name),
            notes=tuple(dict.fromkeys(notes)),
            _moves=rows,
            _rates=tuple(checked_rate(rates[s], f"the rate of {quoted(s)}") for s in rated),
        )
        self._mark(start, accepting, positions)
        if outputs:
            printed = {self._state(state, "outputs"): str(text) for state, text in outputs.items()}
            self._set(kind="moore", _outputs=printed)

    @staticmethod
    def from_arrays(
        states: int | Iterable[State],
        moves: Mapping[str, tuple[ArrayLike, ArrayLike]],
        start: State,
        accepting: Iterable[State] = (),
        rates: Mapping[str, Rate] | None = None,
        *,
        name: str = "machine",
        notes: Iterable[str] = (),
    ) -> Machine:
        """Return a machine whose moves are given as arrays, which is quick for a large one.

        >>> n = np.arange(99)
        >>> queue = Machine.from_arrays(100, {"come": (n, n + 1), "go": (n + 1, n)}, start=0)
        >>> list(queue.walk("go come come go"))
        [0, 0, 1, 2, 1]

        Args:
            states: The states, or their number if they are to be called 0, 1, 2, …
            moves: For each symbol, two arrays of positions in `states`: the states in which it
                acts, and the states that it leads to.
            start: The start state. The other arguments are those of `Machine` too.
        """
        names = checked_states(states)
        if not isinstance(moves, Mapping):
            raise RecatapeError("moves must map each symbol to two arrays: {'on': ([0], [1])}")
        pairs = {checked_symbol(s): checked_pair(s, pair, len(names)) for s, pair in moves.items()}
        # The symbols and rates depend only on which symbols move, so two states stand in for all.
        sample = {symbol: min(len(sources), 1) for symbol, (sources, _) in pairs.items()}
        machine = Machine({0: sample}, 0, (), rates, name=name, notes=notes)
        columns = [
            (sources, np.full(len(sources), machine.code(symbol)), targets)
            for symbol, (sources, targets) in pairs.items()
        ]
        arrays = np.concatenate([np.empty((3, 0), np.int32), *columns], axis=1, dtype=np.int32)
        del machine.__dict__["_moves"]
        machine._set(states=names, move_arrays=sorted_moves(*arrays))
        machine._mark(start, accepting, None)
        return machine

    @staticmethod
    def from_generator(
        Q: Any,
        states: Iterable[State] | None = None,
        *,
        start: State | None = None,
        accepting: Iterable[State] = (),
        name: str = "chain",
    ) -> Machine:
        """Return the machine of a continuous-time Markov chain with the generator `Q`.

        >>> binder = Machine.from_generator([[-1, 1], [0.2, -0.2]], ["free", "bound"])
        >>> binder.symbols, binder.rates
        (('free->bound', 'bound->free', 'x'), (1.0, 0.2))

        Args:
            Q: A numpy, scipy.sparse or sympy matrix. `Q[i, j]` is the rate from state i to state
                j, per second. Each row sums to 0, or else the whole diagonal is 0.
            states: A name for each row. By default 0, 1, 2, …
            start: The start state, by default the first.
            accepting: The accepting states.
            name: A title for pictures and pages.

        Raises:
            RecatapeError: If a rate is negative, if it is the columns that sum to 0, or if the
                rows sum to 1. Nothing is transposed or converted unasked.
        """
        from recatape.automaton.generator_matrix import chain_of_generator

        found = chain_of_generator(
            Q, states, transpose="pass its transpose, Q.T", if_rates="put −1 on the diagonal"
        )
        found.start, found.accepting = start, accepting
        return found.machine(name)

    @staticmethod
    def from_graph(
        graph: nx.Graph[Any],
        rate: str = "rate",
        *,
        start: State | None = None,
        accepting: Iterable[State] | None = None,
        name: str | None = None,
    ) -> Machine:
        """Return the machine of a networkx graph with a rate on each edge: the inverse of `graph`.

        >>> import networkx as nx
        >>> Machine.from_graph(nx.DiGraph([("a", "b", {"k": 2.0})]), rate="k").step("a", "a->b")
        'b'

        Args:
            graph: Any graph. An edge may have a `symbol`, and an undirected one is a move each
                way. A node that is not a whole number is named by its `str`.
            rate: The edges' attribute that holds the rate, per second.
            start: By default the node whose attribute `start` is true, or else the first.
            accepting: By default the nodes whose attribute `accepting` is true.
            name: A title for pictures and pages. By default the graph's.

        Raises:
            RecatapeError: If an edge has no rate, or a negative one.
        """
        from recatape.automaton.chains import chain_of_graph

        found = chain_of_graph(graph, rate)
        found.start = found.start if start is None else start
        found.accepting = found.accepting if accepting is None else accepting
        return found.machine(name or graph.name or "chain")

    @property
    def rates(self) -> tuple[Rate, ...]:
        """The rates as they were given, one for each of `symbols` but the idle one."""
        return self._rates

    @property
    def _given_rates(self) -> dict[str, Rate] | None:
        """The argument `rates` for a machine that is made from this one."""
        return dict(zip(self.symbols, self.rates, strict=False)) if self.has_rates else None

    def _with_rates(self, rates: Sequence[Rate], notes: Iterable[str] = ()) -> Machine:
        """Return this machine with other rates, in the order of `rates`, and other notes."""
        return Machine(
            self._moves,
            self.start,
            self.accepting,
            dict(zip(self.symbols[:-1], rates, strict=True)),
            alphabet=self.alphabet,
            name=self.name,
            positions=self.positions,
            outputs=self.outputs,
            notes=notes,
        )

    @cached_property
    def float_rates(self) -> NDArray[np.float64]:
        """`rates` as an array. Rates with free sympy symbols are refused."""
        try:
            return read_only(np.array([float(rate) for rate in self.rates]))
        except TypeError:
            raise RecatapeError(
                "this needs numerical rates, and the machine's are symbolic; substitute numbers"
            ) from None

    @property
    def total_rate(self) -> float:
        """The sum of all rates."""
        with np.errstate(over="ignore"):
            total = float(self.float_rates.sum())
        if total == math.inf:
            raise RecatapeError("the sum of the rates overflows; give them in a larger unit")
        return total

    @property
    def is_symbolic(self) -> bool:
        """Whether any rate is a sympy expression."""
        return any(map(is_expression, self.rates))

    @property
    def is_exact(self) -> bool:
        """Whether the rates are Fractions, alone or with ints, so that results can be too."""
        kinds = set(map(type, self.rates))
        return Fraction in kinds and kinds <= {Fraction, int}

    @cached_property
    def _moves(self) -> dict[State, dict[str, State]]:
        """The moves by name. The constructor sets them, and `from_arrays` leaves them for later."""
        states, symbols = self.states, self.symbols
        rows: dict[State, dict[str, State]] = {state: {} for state in states}
        for source, code, target in zip(*(part.tolist() for part in self.move_arrays), strict=True):
            rows[states[source]][symbols[code]] = states[target]
        return rows

    @cached_property
    def move_arrays(self) -> MoveArrays:
        """Every move that changes the state, as the arrays `sources`, `codes` and `targets`."""
        rows, size = self._moves.values(), len(self.states)
        places = dict(zip(self.states, range(size), strict=True))
        sources = np.repeat(np.arange(size, dtype=np.int32), np.fromiter(map(len, rows), np.intp))
        codes = np.fromiter(map(self._codes.__getitem__, chain.from_iterable(rows)), np.int32)
        ends = chain.from_iterable(map(dict.values, rows))
        targets = np.fromiter(map(places.__getitem__, ends), np.int32)
        moving = sources != targets
        return sorted_moves(sources[moving], codes[moving], targets[moving])

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {symbol: code for code, symbol in enumerate(self.symbols)}

    def index(self, state: State | None = None) -> int:
        """Return the position of `state` in `states`. `None` stands for the start state."""
        state = self.start if state is None else state
        if type(state) is int and 0 <= state < len(self.states) and self.states[state] == state:
            return state
        return super()._place(state)

    def code(self, symbol: str) -> int:
        """Return the position of `symbol` in `symbols`."""
        if not isinstance(symbol, str) or symbol not in self._codes:
            raise RecatapeError(
                f"{quoted(symbol)} is not a symbol of this machine ({listed(self.symbols)})"
            )
        return self._codes[symbol]

    def step(self, state: State, symbol: str) -> State:
        """Return the state that the head enters on reading `symbol` in `state`."""
        here, code = self.index(state), self.code(symbol)
        if "_moves" in self.__dict__:
            return self._moves[self.states[here]].get(symbol, self.states[here])
        # A machine that was made from arrays is searched as it is, and builds no dictionaries.
        sources, codes, targets = (part.data for part in self.move_arrays)
        stop = bisect_right(sources, here)
        move = bisect_left(codes, code, bisect_left(sources, here), stop)
        return self.states[targets[move] if move < stop and codes[move] == code else here]

    def walk(self, symbols: Iterable[str], start: State | None = None) -> Iterator[State]:
        """Yield the start state, then the state after each symbol: the literal head."""
        state = self.states[self.index(start)]
        yield state
        for symbol in self._splitter.word(symbols) if isinstance(symbols, str) else symbols:
            state = self.step(state, symbol)
            yield state

    def accepts(self, symbols: Iterable[str], *, max_steps: int | None = None) -> bool:
        """Tell whether `symbols` lead from the start state to an accepting one.

        A symbol that the machine lacks is an error. But a machine that was converted from an
        automaton rejects it, as the automaton does, and takes idle squares only from a `Tape`.
        """
        if self._formal or isinstance(symbols, str):
            symbols = self.word(symbols)
        if self._formal and not set(symbols).issubset(self.alphabet):
            return False
        width = len(self.symbols)
        most_cells = min(len(symbols), _QUICK_TABLE) if isinstance(symbols, Sized) else 0
        if len(self.states) * width > most_cells:
            return self._accepts_in(deque(self.walk(symbols), maxlen=1)[0])
        # A word that is longer than the table pays for building it.
        table, state = self.table.ravel().data, self.index()
        for code in map(cache(self.code), symbols):
            state = table[state * width + code]
        return self._accepts_in(self.states[state])

    @cached_property
    def _known(self) -> Collection[str]:
        return frozenset(self.alphabet if self._formal else self.symbols)

    @cached_property
    def _splitter(self) -> WordSplitter:
        return WordSplitter(self.symbols, skip_commas=True)

    def word(self, word: Iterable[str]) -> tuple[str, ...]:
        """Return the symbols of typed text, a list or a `Tape`. See `accepts` for unknown ones."""
        if not self._formal:
            typed = super().word(word)
            spellings = {s: self.symbols[self.code(s)] for s in dict.fromkeys(typed)}
            return tuple(map(spellings.__getitem__, typed))
        if getattr(word, "symbols", None) == self.symbols:
            return tuple(symbol for symbol in word if symbol in self._known)
        return WordSplitter(self.alphabet).word(word)

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        return zip(self.walk(takewhile(self._known.__contains__, word), start))

    def _moves_on(self, state: State, symbol: str) -> list[tuple[Arrow | None, State]]:
        if not symbol or symbol not in self._known:
            return []
        to = self.step(state, symbol)
        return [(None if to == state else Arrow(state, to, (symbol,)), to)]

    def _place(self, state: State) -> int:
        return self.index(state)

    @property
    def _automaton(self) -> Finite:
        from recatape.automaton.kinds.views import finite_view

        return finite_view(self)

    @property
    def _finite(self) -> Finite:
        return self._automaton._with(alphabet=tuple(map(str, self.alphabet)))

    @property
    def _numbered(self) -> NumberedDFA:
        from recatape.automaton.kinds.determinisation import NumberedDFA

        limits.THEORY_CELLS.check(len(self.states) * len(self.alphabet), "use a smaller machine")
        table = self.table[:, list(map(self.code, self.alphabet))]
        return NumberedDFA.marked(self, self.states, table)

    def transitions(self) -> Iterator[tuple[State, str, State]]:
        """Yield (state, symbol, next state) for every move that changes the state."""
        for state, row in self._moves.items():
            yield from ((state, symbol, to) for symbol, to in row.items() if to != state)

    def _count_transitions(self) -> int:
        return len(self.move_arrays.codes)

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """The head as an array: `table[state index, symbol code]` is the next state's index."""
        shape = len(self.states), len(self.symbols)
        limits.TABLE_CELLS.check(shape[0] * shape[1], "use a smaller machine")
        table = np.repeat(np.arange(shape[0], dtype=np.int32)[:, None], shape[1], axis=1)
        sources, codes, targets = self.move_arrays
        table[sources, codes] = targets
        return read_only(table)

    def graph(self, *, loops: bool = False) -> nx.MultiDiGraph[State]:
        """Return the moves as a networkx graph, with `symbol` and `rate` on each edge.

        Edges are keyed by symbol. A symbol that leaves the state as it is makes no edge, as in the
        graph of a Markov chain, unless `loops` is true.
        """
        return super().graph(loops=loops)

    def _key(self) -> tuple[object, ...]:
        moves = tuple(part.tobytes() for part in self.move_arrays)
        marks = self.start, self.accepting, frozenset(self._outputs.items())
        return self.states, self.symbols, self.rates, moves, marks

    def __repr__(self) -> str:
        size = f"{counted(len(self.states), 'state')}, {counted(len(self.alphabet), 'symbol')}"
        return f"<Machine {self.name!r}: {size}>"


def check_is_machine(machine: object) -> None:
    """Refuse anything but a `Machine`, where random tapes or rates are needed."""
    if not isinstance(machine, Machine):
        way = "call its to_machine()" if isinstance(machine, FiniteMachine) else "give a Machine"
        raise RecatapeError(f"{quoted(machine, 60)} is not a finite machine with rates; {way}")
