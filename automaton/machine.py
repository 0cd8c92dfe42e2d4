"""Any deterministic finite machine with a rate for each symbol."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from recatape.support import limits
from recatape.support.checks import Rate, checked_rate, is_expression
from recatape.support.errors import LimitError, RecatapeError, listed, quoted

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["LimitError", "Machine", "RecatapeError", "State", "read_only"]

State: TypeAlias = int | str
"""A state: the number n of Q_n in a cascade, a name in any other machine."""

_Array = TypeVar("_Array", bound=NDArray[Any])
_EQUAL_RATES = "No rates were given: every symbol has the illustrative rate 1 /s."


class Machine:
    """A deterministic finite machine whose symbols arrive at random, each at its own rate.

    A symbol that is not listed for a state leaves that state as it is.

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
        states: The states, in the order of every array over states.
        alphabet: The machine's formal alphabet.
        symbols: What a tape can hold, in the order of its codes: the symbols that have rates, then
            the idle one. That is `x`, or `_` if the machine uses `x` for something else.
    """

    states: Sequence[State]
    alphabet: Sequence[str]
    symbols: Sequence[str]
    start: State
    accepting: frozenset[State]
    name: str
    notes: tuple[str, ...]
    _moves: dict[State, dict[str, State]]
    _rates: tuple[Rate, ...]
    _positions: dict[State, tuple[float, float]]
    _outputs: dict[State, str]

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
        rows = _checked_moves(moves)
        used = [symbol for row in rows.values() for symbol in row]
        letters = tuple(dict.fromkeys(map(_symbol, [*alphabet, *(rates or ()), *used])))
        moving = {s for state, row in rows.items() for s, to in row.items() if to != state}
        x_is_idle = "x" not in moving and (rates or {}).get("x", 0) == 0
        rated = [symbol for symbol in letters if symbol != "x" or not x_is_idle]
        idle = "x"
        while idle in rated:
            idle = idle.removeprefix("x") + "_"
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
        finals = [accepting] if isinstance(accepting, str) else accepting
        self._set(
            start=self._state(start, "start"),
            accepting=frozenset(self._state(state, "accepting") for state in finals),
            _positions={
                self._state(state, "positions"): _point(state, point)
                for state, point in (positions or {}).items()
            },
            _outputs={self._state(s, "outputs"): str(o) for s, o in (outputs or {}).items()},
        )

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)

    def _state(self, state: State, role: str) -> State:
        try:
            return self.states[self.index(state)]
        except RecatapeError as error:
            raise RecatapeError(f"{role}: {error}") from None

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @property
    def rates(self) -> tuple[Rate, ...]:
        """The rates as they were given, one for each of `symbols` but the idle one."""
        return self._rates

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
        """Λ, the sum of all rates."""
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

    @property
    def positions(self) -> dict[State, tuple[float, float]]:
        """Where the states are drawn. Empty if Graphviz is to choose."""
        return dict(self._positions)

    @property
    def outputs(self) -> dict[State, str]:
        """What each state prints. Empty unless this is a Moore machine."""
        return dict(self._outputs)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {str(state): index for index, state in enumerate(self.states)}

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {symbol: code for code, symbol in enumerate(self.symbols)}

    def index(self, state: State | None = None) -> int:
        """Return the position of `state` in `states`. `None` stands for the start state."""
        found = self._indices.get(str(self.start if state is None else state))
        if found is None:
            raise RecatapeError(
                f"{quoted(state)} is not a state of this machine ({listed(self.states)})"
            )
        return found

    def code(self, symbol: str) -> int:
        """Return the position of `symbol` in `symbols`."""
        if not isinstance(symbol, str) or symbol not in self._codes:
            raise RecatapeError(
                f"{quoted(symbol)} is not a symbol of this machine ({listed(self.symbols)})"
            )
        return self._codes[symbol]

    def label(self, state: State) -> str:
        """Return the name under which `state` is shown."""
        return str(state)

    def step(self, state: State, symbol: str) -> State:
        """Return the state that the head enters on reading `symbol` in `state`."""
        here = self.states[self.index(state)]
        return self._moves[here].get(self.symbols[self.code(symbol)], here)

    def walk(self, symbols: Iterable[str], start: State | None = None) -> Iterator[State]:
        """Yield the start state, then the state after each symbol: the literal head."""
        state = self.states[self.index(start)]
        yield state
        for symbol in self._word(symbols):
            state = self.step(state, symbol)
            yield state

    def accepts(self, symbols: Iterable[str]) -> bool:
        """Tell whether `symbols` lead from the start state to an accepting one."""
        *_, last = self.walk(symbols)
        return last in self.accepting

    def _word(self, symbols: Iterable[str]) -> Iterable[str]:
        from recatape.automaton.words import split_word

        return split_word(symbols, self.symbols) if isinstance(symbols, str) else symbols

    def transitions(self) -> Iterator[tuple[State, str, State]]:
        """Yield (state, symbol, next state) for every move that changes the state."""
        for state, row in self._moves.items():
            yield from ((state, symbol, to) for symbol, to in row.items() if to != state)

    def _count_transitions(self) -> int:
        return sum(1 for _ in self.transitions())

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """The head as an array: `table[state index, symbol code]` is the next state's index."""
        shape = len(self.states), len(self.symbols)
        limits.TABLE_CELLS.check(shape[0] * shape[1], "use a smaller machine")
        table = np.repeat(np.arange(shape[0], dtype=np.int32)[:, None], shape[1], axis=1)
        for state, symbol, to in self.transitions():
            table[self.index(state), self.code(symbol)] = self.index(to)
        return read_only(table)

    def graph(self) -> nx.MultiDiGraph[State]:
        """Return the moves as a networkx graph, with `symbol` and `rate` on each edge.

        Edges are keyed by symbol. A symbol that leaves the state as it is makes no edge.
        """
        import networkx as nx

        limits.GRAPH_EDGES.check(self._count_transitions(), "use a smaller machine")
        graph: nx.MultiDiGraph[State] = nx.MultiDiGraph(name=self.name)
        for state in self.states:
            graph.add_node(state, start=state == self.start, accepting=state in self.accepting)
        rates = dict(zip(self.symbols, self.rates, strict=False))
        for state, symbol, to in self.transitions():
            graph.add_edge(state, to, key=str(symbol), symbol=str(symbol), rate=rates[symbol])
        return graph

    def _key(self) -> tuple[object, ...]:
        moves = frozenset(self.transitions())
        return self.states, self.symbols, self.rates, self.start, self.accepting, moves

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"<Machine {self.name!r}: {len(self.states)} states, {len(self.alphabet)} symbols>"

    def _repr_svg_(self) -> str:
        from recatape.automaton.diagrams import diagram

        return diagram(self).svg()


def read_only(array: _Array) -> _Array:
    """Return `array`, locked against writing."""
    array.flags.writeable = False
    return array


def _checked_moves(moves: Mapping[Any, Mapping[str, Any]]) -> dict[State, dict[str, State]]:
    if not isinstance(moves, Mapping) or not moves:
        raise RecatapeError("moves must map each state to its moves: {'free': {'on': 'bound'}}")
    limits.STATES.check(len(moves))
    rows: dict[State, dict[str, State]] = {}
    for state, row in moves.items():
        if not isinstance(row, Mapping):
            raise RecatapeError(f"the moves of {quoted(state)} must map symbols to states")
        rows[_state_name(state)] = {_symbol(s): _state_name(to) for s, to in row.items()}
    for to in [to for row in rows.values() for to in row.values()]:
        rows.setdefault(to, {})
    if len(set(map(str, rows))) < len(rows):
        raise RecatapeError("two states have the same name, one as a number and one as text")
    return rows


def _state_name(state: object) -> State:
    if isinstance(state, int | np.integer) and not isinstance(state, bool):
        return int(state)
    if isinstance(state, str) and state:
        return str(state)
    raise RecatapeError(f"{quoted(state)} can't name a state; use text or a whole number")


def _symbol(symbol: object) -> str:
    if not isinstance(symbol, str) or not symbol:
        raise RecatapeError(f"{quoted(symbol)} can't be a symbol; use text that is not empty")
    return str(symbol)


def _point(state: State, point: Any) -> tuple[float, float]:
    try:
        x, y = map(float, point)
    except (TypeError, ValueError, OverflowError):
        x = y = math.nan
    if not math.isfinite(x + y):
        raise RecatapeError(f"the position of {quoted(state)} must be two finite numbers")
    return x, y
