"""Makes a `Machine` of a continuous-time Markov chain, given as its moves or as a graph.

A chain has a rate for each move, and a machine has one for each symbol, so the moves need symbols.
A move keeps the symbol that it was given. In a small chain any other gets one of its own, `a->b`.
In a large chain, moves of equal rate from different states share a symbol: a square of the tape
holds one symbol, and with a symbol for each move nearly every square would leave the head idle.
The generator is the same either way. Time and memory are proportional to the number of moves.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.machine import Machine, State
from recatape.automaton.moves import checked_states, sorted_moves
from recatape.automaton.names import checked_symbol
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, listed, quoted
from recatape.support.validation import checked_rate
from recatape.support.values import parse_rate

__all__ = ["BOTH_WAYS", "ROUNDED", "Chain", "chain_of_graph", "numbers_if_all", "state_names"]

BOTH_WAYS = "Each undirected edge was read as two moves, one each way, at the same rate."
# The relative error of a sum whose terms were rounded to three digits, as a paper prints them.
ROUNDED = 5e-3

# A chain that is small enough to derive in symbols keeps a symbol for each move.
_MOST_OWN_SYMBOLS = limits.SYMBOLIC_RATES.most
_LONGEST_NAME = 16  # Two longer names make a symbol too wide for an arrow or a table.


@dataclass
class Chain:
    """A chain as a reader finds it. `sources`, `targets`, `rates` and `symbols` go move by move.

    Attributes:
        states: The names of the states.
        sources: The position in `states` of the state that each move leaves.
        targets: That of the state that it enters.
        rates: Per second: floats, or objects such as Fractions and sympy expressions.
        symbols: The name of each move, or `""` for one that has none.
        start: The start state. By default the first state, which a note then says.
        unused: The rate of each symbol that makes no move, as a mapping or in JSON.
    """

    states: Sequence[State]
    sources: NDArray[Any]
    targets: NDArray[Any]
    rates: NDArray[Any]
    symbols: Sequence[str] | None = None
    start: State | None = None
    accepting: Iterable[State] = ()
    notes: list[str] = field(default_factory=list)
    positions: Mapping[State, tuple[float, float]] = field(default_factory=dict)
    outputs: Mapping[State, str] = field(default_factory=dict)
    unused: Mapping[str, Any] | str = "{}"

    def machine(self, name: str) -> Machine:
        """Return the machine with this chain's generator. Its notes say what was assumed."""
        states, notes = checked_states(self.states), list(self.notes)
        if not states:
            raise RecatapeError("the chain has no states")
        rates, moving = self.checked_rates(), self.sources != self.targets
        if rates.dtype != object and (rates != 1).any():
            sums = np.bincount(self.sources, rates)
            if sums.any() and (abs(sums[sums != 0] - 1) <= ROUNDED).all():
                notes.append(
                    "The rates out of each state sum to one, like the probabilities of a "
                    "discrete-time chain. They were read as rates per second."
                )
        if loops := int((~moving).sum()):
            notes.append(
                f"Left out: {counted(loops, 'move')} from a state to itself, which changes nothing "
                "in continuous time."
            )
        sources, targets = (ends[moving].astype(np.int32) for ends in (self.sources, self.targets))
        labels = np.full(len(sources), "", dtype=object)
        if self.symbols is not None:
            labels = np.array(self.symbols, dtype=object)[moving]
        if twice := len(sources) - _group(sources, targets, _numbered(labels))[1].size:
            notes.append(
                f"Some pairs of states have several moves ({twice:,} beyond the first). All are "
                "kept, so their rates add up."
            )
        if len(sources) <= _MOST_OWN_SYMBOLS:
            is_short = all(len(str(state)) <= _LONGEST_NAME for state in states)
            ends = states if is_short else range(len(states))
            if not is_short and "" in labels:
                notes.append("The symbol i->j is the move between the states in those positions.")
            for move in np.flatnonzero(labels == ""):
                labels[move] = f"{ends[sources[move]]}->{ends[targets[move]]}"
        symbols, codes, symbol_rates = _assign_symbols(sources, labels, rates[moving], notes)
        unused = {s: rate for s, rate in _rates_in(self.unused).items() if s not in symbols}
        symbols, symbol_rates = (*symbols, *unused), (*symbol_rates, *unused.values())
        if self.start is None:
            notes.append(f"No start state was given, so it is the first, {quoted(states[0])}.")
            if len(sources) and sources.min() > 0:
                notes.append("No move leaves that state; to see the others, choose another start.")

        # Only a symbol that begins with x or _ has a say in the name of the idle one.
        sample = {symbol: 1 for symbol in symbols if not symbol.strip("x_")}
        machine = Machine({0: sample}, 0, rates=sample, name=name, notes=notes)
        del machine.__dict__["_moves"]
        machine.__dict__.pop("_indices", None)
        machine._set(
            states=states,
            alphabet=symbols,
            symbols=(*symbols, machine.symbols[-1]),
            has_rates=bool(symbols),
            move_arrays=sorted_moves(sources, codes, targets),
            _rates=symbol_rates,
        )
        if self.outputs:
            machine._set(kind="moore", _outputs=dict(self.outputs))
        machine._mark(
            states[0] if self.start is None else self.start, self.accepting, self.positions
        )
        return machine

    def start_at_first(self, marked: Sequence[State]) -> None:
        """Make the first of the `marked` states the start, with a note if there are several."""
        self.start = marked[0] if marked else None
        if len(marked) > 1:
            self.notes.append(
                f"{len(marked):,} states are marked as initial. The start is the first, "
                f"{quoted(marked[0])}."
            )

    def checked_rates(self) -> NDArray[Any]:
        """Return the rates, and refuse one that is negative or no finite number."""
        rates = self.rates.copy()
        in_floats = rates.dtype != object
        doubtful = ~((rates >= 0) & (rates < np.inf)) if in_floats else np.ones(len(rates))
        for move in np.flatnonzero(doubtful):
            source, target = (self.states[ends[move]] for ends in (self.sources, self.targets))
            what = f"the rate from {quoted(source)} to {quoted(target)}"
            if _is_negative(rates[move]):
                mend = "a rate can't be negative"
                if source == target:
                    mend = "leave out the diagonal of the generator, which follows from the rest"
                raise RecatapeError(f"{what} is negative ({quoted(rates[move])}); {mend}")
            rates[move] = checked_rate(rates[move], what)
        return rates


def _rates_in(unused: Any) -> dict[str, Any]:
    try:
        pairs = (json.loads(unused) if isinstance(unused, str) else unused).items()
    except (ValueError, AttributeError, RecursionError):
        raise RecatapeError(
            f'unused_symbols is {quoted(unused)}; give each symbol a rate, as in {{"b": 2}}'
        ) from None
    rates = {}
    for symbol, rate in pairs:
        place = f"the rate of {quoted(symbol)}"
        value = parse_rate(rate, place) if isinstance(rate, str) else rate
        rates[checked_symbol(symbol)] = checked_rate(value, place)
    return rates


def _is_negative(value: Any) -> bool:
    try:
        return bool(value < 0)
    except TypeError:  # It is no number, or an expression of unknown sign.
        return False


def _numbered(values: NDArray[Any]) -> NDArray[Any]:
    """Return an array that can be sorted, and is equal where `values` is."""
    if values.dtype != object:
        return values
    numbers: dict[Any, int] = {}
    return np.fromiter((numbers.setdefault(v, len(numbers)) for v in values.tolist()), np.intp)


def _group(*keys: NDArray[Any]) -> tuple[NDArray[np.int32], NDArray[np.intp], NDArray[np.intp]]:
    """Group the rows that agree in all `keys`, and number the groups as they first appear.

    Return the group of each row, the first row of each group, and each row's rank in its group.
    """
    order = np.lexsort(keys)
    opens = np.arange(len(order)) == 0
    for key in keys:
        opens[1:] |= key[order[1:]] != key[order[:-1]]
    starts, runs = np.flatnonzero(opens), np.cumsum(opens) - 1
    firsts = np.sort(order[starts])
    groups, ranks = np.empty(len(order), np.int32), np.empty(len(order), np.intp)
    groups[order] = np.searchsorted(firsts, order[starts])[runs]
    ranks[order] = np.arange(len(order)) - starts[runs]
    return groups, firsts, ranks


def _assign_symbols(
    sources: NDArray[Any], labels: NDArray[Any], rates: NDArray[Any], notes: list[str]
) -> tuple[tuple[str, ...], NDArray[np.int32], tuple[Any, ...]]:
    """Return the symbols, the code of each move and the rate of each symbol, and add to `notes`.

    A symbol has one rate and leaves a state in one way, so a label that does not is split.
    """
    kinds = _group(_numbered(labels), _numbered(rates))[0]
    codes, firsts, _ = _group(kinds, _group(kinds, sources)[2])
    given = labels[firsts].tolist()
    uses, serials, symbols = Counter(given), Counter[str](), []
    for label in given:
        symbol = label
        if not label or uses[label] > 1:
            while not symbol or symbol in uses:
                serials[label] += 1
                symbol = f"{label}_{serials[label]}" if label else f"r{serials[label]}"
        symbols.append(symbol)
    if split := [label for label in serials if label]:
        notes.append(
            "A symbol has one rate, and leaves a state in one way. These did not, so each became "
            f"several, ending in _1, _2, …: {listed(split)}."
        )
    if uses[""]:
        notes.append(
            f"The moves with no name have {counted(uses[''], 'symbol')}: r1, r2, … Any moves of "
            "equal rate from different states share one, which leaves the generator as it is."
        )
    return tuple(symbols), codes, tuple(rates[firsts].tolist())


def numbers_if_all(names: Iterable[str]) -> list[State]:
    """Return the names as ints if each is written as one, and otherwise as they are."""
    texts = list(names)
    try:
        numbers: list[State] = list(map(int, texts))
    except ValueError:
        return list(texts)
    return numbers if list(map(str, numbers)) == texts else list(texts)


def state_names(labels: Iterable[object]) -> list[State]:
    """Return each whole number as an int, and anything else, such as a tuple, as its `str`."""
    return [
        int(label) if type(label) is int or isinstance(label, np.integer) else str(label)
        for label in labels
    ]


def chain_of_graph(graph: Any, rate: str) -> Chain:
    """Return the chain of a networkx graph whose edges have the attribute `rate`."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise RecatapeError(f"{quoted(graph)} is not a networkx graph")
    names = state_names(graph)
    places = {node: place for place, node in enumerate(graph)}
    sources, targets, rates, symbols = [], [], [], []
    for source, row in graph.adjacency():  # It lists an undirected edge from both of its ends.
        for target, edges in row.items():
            for edge in edges.values() if graph.is_multigraph() else [edges]:
                if rate not in edge:
                    mend = f"; it has {listed(list(edge))}, so name one with rate=" if edge else ""
                    raise RecatapeError(
                        f"the edge from {quoted(source)} to {quoted(target)} has no attribute "
                        f"{quoted(rate)}{mend}"
                    )
                sources.append(places[source])
                targets.append(places[target])
                rates.append(edge[rate])
                symbol = edge.get("symbol")
                # pandas fills an empty cell with NaN, which differs from itself.
                symbols.append("" if symbol is None or symbol != symbol else str(symbol))
    are_floats = set(map(type, rates)) <= {float, int, np.float64, np.int64}
    values = np.fromiter(rates, float if are_floats else object)
    chain = Chain(names, np.array(sources, np.intp), np.array(targets, np.intp), values, symbols)
    nodes = list(zip(names, graph.nodes.values(), strict=True))
    chain.accepting = [name for name, node in nodes if node.get("accepting")]
    chain.outputs = {name: str(node["output"]) for name, node in nodes if "output" in node}
    chain.unused = graph.graph.get("unused_symbols", {})
    chain.start_at_first([name for name, node in nodes if node.get("start")])
    if not graph.is_directed():
        chain.notes.append(BOTH_WAYS)
    return chain
