"""The triple construction, which gives a pushdown automaton's language a grammar.

The variable [p,X,q] derives the words that take the machine from state p to state q while it pops X
(Hopcroft, Motwani and Ullman, *Introduction to Automata Theory*). Only the triples
that a run can need are made. A move that pushes k symbols would give a rule for each choice of k
states, so they are popped here one rule at a time, which keeps the grammar's size polynomial.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.grammar import Grammar, Production, fresh_name, grammar_like
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.single_pop import ACCEPTED, BOTTOM, END, StackTop
from recatape.automaton.theory.grammars.rules import Rule, Rules
from recatape.support import limits

__all__ = ["added_names", "grammar_of_pda", "rules_of"]


class Span(NamedTuple):
    """The variable for the words that lead from `first` to `last`, and leave alone what is below.

    It is a triple if `last` has no symbols left. `first` is `None` for the start of the run.
    """

    first: StackTop | None
    last: StackTop


def rules_of(machine: PDA) -> Rules:
    """Return a grammar's own productions, or rules for the language of an automaton.

    Raises:
        LimitError: There would be too many rules.
    """
    if isinstance(machine, Grammar):
        own = [Rule(*production, production) for production in machine.productions]
        return Rules(own, machine.start_variable, machine.alphabet)
    form = machine._single_pop
    rules: list[Rule] = []
    spans: set[Span] = set()
    pending: list[Span] = []
    callers: dict[StackTop, list[Span]] = {}
    triples: dict[StackTop | None, list[Span]] = defaultdict(list)

    def add(left: Span, right: tuple[Hashable, ...], arrow: Arrow | None = None) -> None:
        rules.append(Rule(left, right, arrow))
        limits.GRAMMAR_RULES.check(len(rules), "use a smaller machine")
        if left not in spans:
            spans.add(left)
            pending.append(left)

    def join(caller: Span, triple: Span) -> None:
        add(Span(caller.first, caller.last.popped(triple.last.state)), (caller, triple))

    add(Span(None, form.stack_top(machine.start, (*machine.start_stack, BOTTOM))), ())
    while pending:
        span = pending.pop()
        if not span.last.symbols:
            triples[span.first].append(span)
            for caller in callers[span.first] if span.first else ():
                join(caller, span)
            continue
        head = span.last.head
        if head not in callers:
            callers[head] = []
            for move, after in (*head.popping, *head.pushing):
                read = tuple(symbol for symbol in move.read if symbol != END)
                add(Span(head, after), read, move.arrow)
        callers[head].append(span)
        for triple in triples[head]:
            join(span, triple)
    return Rules(rules, Span(None, form.stack_top(ACCEPTED, ())), machine.alphabet)


def grammar_of_pda(machine: PDA) -> tuple[Grammar, dict[Production, Arrow | None]]:
    """Return the textbook's grammar of the useful triples, and the arrow behind each production.

    Raises:
        LimitError: There would be too many productions.
    """
    rules = rules_of(machine)
    taken, added = set(machine.alphabet), added_names(machine)
    names: dict[Hashable, str] = {}
    for span in (rules.start, *rules.contexts):
        if isinstance(span, Span) and not span.last.symbols and span not in names:
            names[span] = fresh_name(_triple_name(span, *added), taken)
            taken.add(names[span])
    origins: dict[Production, Arrow | None] = {}
    for triple, name in names.items():
        # Each span that is no triple is written out, from the last symbol popped back to the move.
        pending: list[tuple[Hashable, tuple[str, ...]]] = [(triple, ())]
        while pending:
            span, after = pending.pop()
            for _, right, source in rules.generating.get(span, ()):
                if right and isinstance(right[0], Span):
                    pending.append((right[0], (names[right[1]], *after)))
                else:
                    assert not isinstance(source, Production)
                    origins.setdefault(Production(name, (*map(str, right), *after)), source)
            limits.GRAMMAR_RULES.check(len(origins) + len(pending), "use a smaller machine")
    return grammar_like(machine, list(origins), [*names.values()]), origins


def added_names(machine: PDA) -> tuple[str, str]:
    """Return what to call the marker under the stack, and the state that empties the stack."""
    return fresh_name("$", machine.stack_alphabet), fresh_name("end", machine._indices)


def _triple_name(span: Span, bottom: str, accepted: str) -> str:
    def name(state: Hashable) -> str:
        if state == ACCEPTED:
            return accepted
        popped = []
        while isinstance(state, tuple):
            state, symbol = state
            popped.append(symbol)
        return "·".join([str(state), *reversed(popped)])

    if span.first is None:
        return "S"
    return f"[{name(span.first.state)},{span.first.symbols[0] or bottom},{name(span.last.state)}]"
