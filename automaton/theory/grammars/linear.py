"""Regular grammars and finite automata: a variable is a state, and a production is an arrow."""

from __future__ import annotations

from string import ascii_uppercase

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.finite import NFA, Finite
from recatape.automaton.kinds.grammar import Grammar, Production, fresh_name, grammar_like
from recatape.automaton.machine import State
from recatape.automaton.theory.grammars.rules import rule_text
from recatape.support.errors import RecatapeError, quoted

__all__ = ["grammar_of_nfa", "linearity", "nfa_of_grammar"]


def _not_linear(grammar: Grammar, side: str) -> Production | None:
    """Return the first production with a variable anywhere but at its `side` end."""
    inner = slice(None, -1) if side == "right" else slice(1, None)
    return next(
        (p for p in grammar.productions if not grammar._known.issuperset(p.right[inner])), None
    )


def linearity(grammar: Grammar) -> str | None:
    """Return `"right"` or `"left"` if the grammar is right-linear or left-linear.

    >>> [linearity(Grammar(text)) for text in ("S -> abS | a", "S -> Sa | b", "S -> aS | Sb")]
    ['right', 'left', None]
    """
    return next((side for side in ("right", "left") if not _not_linear(grammar, side)), None)


def nfa_of_grammar(grammar: Grammar) -> NFA:
    """Return an NFA with a state for each variable, and one more where a production needs it.

    Raises:
        RecatapeError: The grammar is neither right-linear nor left-linear.
    """
    side = linearity(grammar)
    if side is None:
        found = filter(None, (_not_linear(grammar, each) for each in ("right", "left")))
        right, left = (quoted(rule_text(grammar, production)) for production in found)
        why = f"{right} is neither right-linear nor left-linear"
        if right != left:
            why = f"{right} is not right-linear and {left} is not left-linear"
        raise RecatapeError(
            f"only a regular grammar can be turned into a finite automaton, but {why}; "
            "it can be converted to pda or cnf"
        )
    variables, start = grammar._alternatives, grammar.start_variable
    extra = fresh_name("end" if side == "right" else "start", variables)
    arrows, accepting = [], []
    for variable, symbols in grammar.productions:
        read = tuple(symbol for symbol in symbols if symbol not in variables)
        other = next((symbol for symbol in symbols if symbol in variables), extra)
        if side == "left":
            arrows.append(Arrow(other, variable, read))
        elif symbols:
            arrows.append(Arrow(variable, other, read))
        else:
            accepting.append(variable)
    states = [*variables]
    if side == "left":
        states, start, accepting = [extra, *states], extra, [start]
    elif any(arrow.target == extra for arrow in arrows):
        accepting.append(extra)
        states.append(extra)
    name = NFA._noun if grammar.name == grammar._noun else grammar.name
    return NFA(
        arrows,
        start,
        accepting,
        alphabet=grammar.alphabet,
        states=states,
        name=name,
        example=grammar.example,
    )


def grammar_of_nfa(machine: Finite) -> tuple[Grammar, dict[State, str]]:
    """Return a right-linear grammar, and the variable that stands for each state."""
    taken, letters = set(machine.alphabet), iter(ascii_uppercase.replace("S", ""))
    names: dict[State, str] = {}
    for state in dict.fromkeys([machine.start, *machine.states]):
        names[state] = fresh_name(next(letters, f"A{len(names)}") if names else "S", taken)
        taken.add(names[state])
    rows = [(names[state], (*read, names[to])) for state, read, to in machine.edges()]
    rows += [(name, ()) for state, name in names.items() if state in machine.accepting]
    return grammar_like(machine, rows, [*names.values()]), names
