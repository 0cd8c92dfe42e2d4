"""From any finite automaton to a complete DFA: the subset construction."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import groupby

from recatape.automaton.diagrams.drawing import Diagram, diagram
from recatape.automaton.diagrams.sketches import marked, part
from recatape.automaton.kinds import DFA, Arrow, Finite
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.theory.converting.steps import ConversionStep, showing
from recatape.automaton.theory.subsets import Subsets
from recatape.automaton.theory.tables import braced, transition_table
from recatape.automaton.turing import unused_name
from recatape.support import limits
from recatape.support.errors import counted

__all__ = ["complete_dfa"]

_ONE_BY_ONE = 16
"""With more sets, a step takes all those that words of one length lead to."""
_ROUNDS = 24
_SMALLER = "use a smaller automaton"


def complete_dfa(machine: Finite) -> tuple[DFA, list[ConversionStep]]:
    """Return a complete DFA for `machine`, whose labels must be single symbols or λ."""
    return _completed(machine) if machine.is_deterministic else _determinised(machine)


def _completed(machine: Finite) -> tuple[DFA, list[ConversionStep]]:
    limits.NFA_MOVES.check(len(machine.states) * len(machine.alphabet), _SMALLER)
    moves = {(state, word): to for state, word, to in machine.edges()}
    missing = len(machine.states) * len(machine.alphabet) - len(moves)
    trap = unused_name("trap", machine.states)
    states = [*machine.states, *[trap] * bool(missing)]
    dfa = DFA(
        [Arrow(q, moves.get((q, (s,)), trap), (s,)) for q in states for s in machine.alphabet],
        machine.start,
        machine.accepting,
        alphabet=machine.alphabet,
        states=states,
        name=machine.name,
        positions={} if missing else machine.positions,
    )
    text = (
        f"The automaton is deterministic, but lacks {counted(missing, 'move')}. A missing move "
        f"rejects, so each now leads to the new state {trap}, which is never left."
    )
    return dfa, [showing(dfa, "Add a trap state", text)] if missing else []


def _determinised(machine: Finite) -> tuple[DFA, list[ConversionStep]]:
    subsets, symbols = Subsets(machine), machine.alphabet
    sets, numbers, depths, rows = [subsets.start], {subsets.start: 0}, [0], []
    for number, members in enumerate(sets):
        targets = [subsets.step(members, symbol) for symbol in symbols]
        for target in targets:
            if numbers.setdefault(target, len(sets)) == len(sets):
                sets.append(target)
                depths.append(depths[number] + 1)
        rows.append([numbers[target] for target in targets])
        limits.SUBSET_STATES.check(len(sets), _SMALLER)
        limits.NFA_MOVES.check(len(sets) * len(symbols), _SMALLER)

    def written(members: frozenset[int] | set[int]) -> str:
        return braced([subsets.nfa.states[index] for index in sorted(members)])

    named: dict[str, None] = {}
    for name in map(written, sets):  # Commas in the NFA's names can make two sets look alike.
        named[unused_name(name, named) if name in named else name] = None
    names = list(named)
    dfa = DFA(
        [
            Arrow(name, names[to], (symbol,))
            for name, row in zip(names, rows, strict=True)
            for symbol, to in zip(symbols, row, strict=True)
        ],
        names[0],
        [name for name, members in zip(names, sets, strict=True) if subsets.accepts(members)],
        alphabet=symbols,
        states=names,
        name=machine.name,
    )
    whole = cache(lambda: diagram(dfa, legend=False))
    header, *table = transition_table(dfa)
    closed = any(not arrow.read for arrow in machine.arrows)
    text = (
        "Each state of the DFA is a set of the NFA's states: those that can be live after some "
        "word. A set is accepting if one of its members is. The start state is "
        f"{names[0]}"
        + (f": {machine.start} and all that λ-moves lead to from it." if closed else ".")
    )
    first = partial(_so_far, whole, rows, range(0))
    steps = [ConversionStep("Start the subset construction", text, (), first, len(sets))]

    def move(members: frozenset[int], symbol: str, to: int) -> str:
        reached = subsets.reached(members, symbol)
        more = f"{written(reached)}, and with λ-moves to " * (reached != sets[to])
        return f"On {spelled([symbol])} its states lead to {more}{names[to]}"

    known, one_by_one = 1, len(sets) <= _ONE_BY_ONE
    for depth, group in groupby(
        range(len(sets)), lambda n: n if one_by_one else min(depths[n], _ROUNDS)
    ):
        done = list(group)
        now = max([known, *(to + 1 for number in done for to in rows[number])])
        if not one_by_one:
            reach = counted(depth, "symbol") + " or more" * (depth == _ROUNDS)
            title = f"Follow the sets that are first reached after {reach}"
            filled, found = counted(len(done), "row"), counted(now - known, "new set")
            text = f"This fills in {filled} of the table, and finds {found}."
        elif sets[done[0]]:
            title, sentences = f"Follow {names[done[0]]}", []
            for symbol, to in zip(symbols, rows[done[0]], strict=True):
                sentences.append(
                    move(sets[done[0]], symbol, to) + (", which is new." if to == known else ".")
                )
                known += to == known
            text = " ".join(sentences)
        else:
            title, text = "Follow ∅", "No state is live in ∅, so every symbol leads back to it."
        known, taken = now, range(done[0], done[-1] + 1)
        shown = [header, *table[0 if one_by_one else taken.start : taken.stop]]
        steps.append(
            ConversionStep(title, text, shown, partial(_so_far, whole, rows, taken), len(sets))
        )
    return dfa, steps


def _so_far(whole: Callable[[], Diagram], rows: list[list[int]], taken: range) -> Diagram:
    """Return the DFA as far as it is known, with the sets that are `taken` now lit."""
    moves = {(number, to) for number in range(taken.stop) for to in rows[number]}
    picture = part(whole(), {0, *(to for _, to in moves)}, moves)
    return marked(picture, taken, [move for move in moves if move[0] in taken])
