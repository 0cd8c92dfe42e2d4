"""A finite automaton read one symbol at a time, with its sets of live states made as needed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from recatape.automaton.kinds import NFA, Arrow, Finite, as_automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["Subsets", "as_finite", "prints", "symbol_by_symbol"]

_SMALLER = "use a smaller automaton"


def as_finite(machine: AnyMachine, task: str) -> Finite:
    """Return `machine` as a finite automaton over its formal alphabet, or refuse it for `task`."""
    automaton = as_automaton(machine)
    if not isinstance(automaton, Finite):
        raise RecatapeError(
            f"{quoted(automaton.name)} is a {automaton.description}; only a finite automaton or a "
            f"regular expression can be {task}"
        )
    if isinstance(machine, Machine):
        return automaton._with(alphabet=tuple(map(str, machine.alphabet)))
    return automaton


def prints(machine: AnyMachine) -> bool:
    """Tell whether `machine` is a Mealy or a Moore machine."""
    if isinstance(machine, Machine):
        return bool(machine.outputs)
    return isinstance(machine, Finite) and machine.kind in ("mealy", "moore")


def symbol_by_symbol(machine: Finite) -> NFA:
    """Return an NFA for the same words whose labels are single symbols or λ.

    Labels of one state that begin alike share their new states, which adds no choice.

    >>> symbol_by_symbol(NFA({"p": {"ab": "q", "ac": "p"}}, "p", ["q"])).states
    ('p', 'q', 'p·1')
    """
    states = dict.fromkeys(machine.states)
    inside: dict[tuple[State, str], str] = {}
    arrows, made = [], Counter[State]()
    for source, word, to in machine.edges():
        state = source
        for symbol in word[:-1]:
            if (state, symbol) not in inside:
                limits.SUBSET_STATES.check(len(inside) + 1, "use shorter labels")
                made[source] += 1
                name = f"{source}·{made[source]}"
                while name in states:
                    name += "′"
                inside[state, symbol], states[name] = name, None
                arrows.append(Arrow(state, name, (symbol,)))
            state = inside[state, symbol]
        arrows.append(Arrow(state, to, word[-1:]))
    return NFA(
        arrows,
        machine.start,
        [state for state in machine.states if machine._accepts_in(state)],
        alphabet=machine.alphabet,
        states=states,
        name=machine.name,
        positions={} if inside else machine.positions,
    )


class Subsets:
    """The subset construction, on demand. A set holds the indices of states of `nfa`."""

    def __init__(self, machine: Finite) -> None:
        self.nfa = nfa = symbol_by_symbol(machine)
        index = {state: place for place, state in enumerate(nfa.states)}
        self._moves: dict[tuple[int, str], list[int]] = defaultdict(list)
        for arrow in nfa.arrows:
            self._moves[index[arrow.source], "".join(arrow.read)].append(index[arrow.target])
        self._accepting = {index[state] for state in nfa.accepting}
        self._work = 0
        self.start = self.closure([index[nfa.start]])

    def closure(self, states: Iterable[int]) -> frozenset[int]:
        """Return `states` with all that λ-moves lead to from them."""
        found = set(states)
        waiting = list(found)
        for state in waiting:
            fresh = [to for to in self._moves.get((state, ""), ()) if to not in found]
            found.update(fresh)
            waiting += fresh
        self._work += 1 + len(waiting)
        limits.SUBSET_WORK.check(self._work, _SMALLER)
        return frozenset(found)

    def reached(self, states: frozenset[int], symbol: str) -> set[int]:
        """Return where the arrows for `symbol` lead from `states`, before any λ-move."""
        self._work += len(states)
        return {to for state in states for to in self._moves.get((state, symbol), ())}

    def step(self, states: frozenset[int], symbol: str) -> frozenset[int]:
        """Return the live states after `symbol`."""
        return self.closure(self.reached(states, symbol))

    def accepts(self, states: frozenset[int]) -> bool:
        """Tell whether any of `states` is accepting."""
        return not self._accepting.isdisjoint(states)
