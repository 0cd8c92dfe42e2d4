"""Chomsky normal form, in which every production is A → BC or A → a, and only the start derives λ.

The stages are those of Sipser, *Introduction to the Theory of Computation*, and then
the useless variables are removed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from recatape.automaton.kinds.grammar import Grammar, Production, fresh_name, grammar_like
from recatape.automaton.kinds.search import closure
from recatape.automaton.theory.grammars.triples import rules_of
from recatape.support import limits
from recatape.support.errors import listed

__all__ = ["Stage", "chomsky_stages", "nullable_variables"]

_FEW_NULLABLE = 6
"""A right side with k nullable variables turns into 2ᵏ. With more than this, it is split first."""
_WAY_OUT = "use a smaller grammar"


class Stage(NamedTuple):
    """The grammar after one stage, with what was done to it."""

    title: str
    text: str
    grammar: Grammar


def chomsky_stages(grammar: Grammar) -> Iterator[Stage]:
    """Yield each stage. The last one's grammar is in Chomsky normal form.

    Raises:
        LimitError: The result would have too many productions.
    """
    stages: list[Callable[[Grammar], Stage]] = [_new_start, _without_lambda, _without_units]
    nullable = set(nullable_variables(grammar))
    many = any(sum(s in nullable for s in p.right) > _FEW_NULLABLE for p in grammar.productions)
    stages.insert(1 if many else len(stages), _in_pairs)
    for make in (*stages, _terminals_alone, _without_useless):
        yield (stage := make(grammar))
        grammar = stage.grammar


def _remade(grammar: Grammar, productions: Sequence[Production]) -> Grammar:
    """Return `grammar` with other productions, and all of its variables."""
    limits.GRAMMAR_RULES.check(len(productions), _WAY_OUT)
    return grammar_like(grammar, productions, grammar.variables)


def nullable_variables(grammar: Grammar) -> list[str]:
    """Return the variables that derive the empty word."""
    shortest = rules_of(grammar).shortest
    return [name for name in grammar.variables if name in shortest and not shortest[name][0]]


def _new_start(grammar: Grammar) -> Stage:
    title, old = "Keep the start variable off the right sides", grammar.start_variable
    if not any(old in right for _, right in grammar.productions):
        return Stage(title, f"{old} is on no right side, so nothing changes.", grammar)
    new = fresh_name("S0", grammar.stack_alphabet)
    made = grammar_like(grammar, [(new, [old]), *grammar.productions], [new, *grammar.variables])
    return Stage(title, f"{old} is on a right side, so add a new start variable {new}.", made)


def _without_lambda(grammar: Grammar) -> Stage:
    title, names = "Remove the λ-productions", nullable_variables(grammar)
    if not names:
        return Stage(title, "There are none, so nothing changes.", grammar)
    nullable, productions = set(names), []
    for left, right in grammar.productions:
        for parts in product(*([(s,), ()] if s in nullable else [(s,)] for s in right)):
            kept = tuple(symbol for part in parts for symbol in part)
            if kept or left == grammar.start_variable:
                productions.append(Production(left, kept))
        limits.GRAMMAR_RULES.check(len(productions), _WAY_OUT)
    text = (
        f"These variables derive λ: {listed(names, 20)}. Add a copy of each production for every "
        "way to leave some of them out. Then delete each A → λ, unless A is the start variable."
    )
    return Stage(title, text, _remade(grammar, productions))


def _without_units(grammar: Grammar) -> Stage:
    title, sides = "Remove the unit productions", grammar._alternatives

    def is_unit(right: tuple[str, ...]) -> bool:
        return len(right) == 1 and right[0] in sides

    if not any(is_unit(right) for _, right in grammar.productions):
        return Stage(title, "There is no production A → B, so nothing changes.", grammar)
    productions = []
    for variable in grammar.variables:
        for other in closure([variable], lambda name: [r[0] for r in sides[name] if is_unit(r)]):
            productions += [Production(variable, r) for r in sides[other] if not is_unit(r)]
        limits.GRAMMAR_RULES.check(len(productions), _WAY_OUT)
    text = (
        "A unit production has the form A → B. Wherever a chain of them leads from A to B, give A "
        "all the other right sides of B. Then delete the unit productions."
    )
    return Stage(title, text, _remade(grammar, productions))


def _in_pairs(grammar: Grammar) -> Stage:
    title, taken = "Split the long right sides", set(grammar.stack_alphabet)
    names: dict[tuple[str, ...], str] = {}
    productions = []
    for left, whole in grammar.productions:
        right = whole
        while len(right) > 2:
            pair = right[-2:]
            if pair not in names:
                names[pair] = fresh_name(f"X{len(names) + 1}", taken)
                taken.add(names[pair])
            right = (*right[:-2], names[pair])
        productions.append(Production(left, right))
    if not names:
        return Stage(title, "None has more than two symbols, so nothing changes.", grammar)
    productions += [Production(name, pair) for pair, name in names.items()]
    text = (
        "While a right side has more than two symbols, replace its last two by a new variable "
        "that derives just those two."
    )
    return Stage(title, text, _remade(grammar, productions))


def _terminals_alone(grammar: Grammar) -> Stage:
    title, taken = "Replace the terminals in pairs", set(grammar.stack_alphabet)
    paired = {symbol for _, right in grammar.productions if len(right) > 1 for symbol in right}
    names: dict[str, str] = {}
    for number, symbol in enumerate(filter(paired.__contains__, grammar.alphabet), 1):
        names[symbol] = fresh_name(f"U{symbol if symbol.isalpha() else number}", taken)
        taken.add(names[symbol])
    if not names:
        return Stage(title, "Every terminal stands alone already, so nothing changes.", grammar)
    productions = [
        Production(left, tuple(names.get(s, s) for s in right) if len(right) > 1 else right)
        for left, right in grammar.productions
    ]
    productions += [Production(name, (symbol,)) for symbol, name in names.items()]
    text = (
        "In a right side of two symbols, replace each terminal by a new variable that derives it."
    )
    return Stage(title, text, _remade(grammar, productions))


def _without_useless(grammar: Grammar) -> Stage:
    title, rules = "Remove the useless variables", rules_of(grammar)
    useless = [variable for variable in grammar.variables if variable not in rules.contexts]
    if not useless:
        return Stage(title, "There are none, so nothing changes.", grammar)
    used = {rule.source for rule in rules.useful}
    text = (
        f"No derivation of a word uses these variables: {listed(useless, 20)}. Delete every "
        "production in which one of them stands."
    )
    kept = filter(used.__contains__, grammar.productions)
    return Stage(title, text, grammar_like(grammar, kept, [grammar.start_variable]))
