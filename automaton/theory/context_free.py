"""Words of a context-free language, found in polynomial time. A `Grammar` is a `PDA` here."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.finite import DFA, Finite
from recatape.automaton.kinds.grammar import Grammar, Production
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.names import State, unused_name
from recatape.automaton.theory.grammars.rules import Rule, Rules
from recatape.automaton.theory.grammars.triples import rules_of
from recatape.support import limits

if TYPE_CHECKING:
    import random

    import numpy as np

__all__ = ["as_pda", "sample_words", "shortest_common_word", "words_using_each_rule"]

_TRIES_PER_WORD = 4
"""Random derivations repeat themselves, and a small language has few words to give."""
_FREE_STEPS_PER_SYMBOL = 30
"""Rules that add no terminal can go round for ever, so after this many the shortest are taken."""


def as_pda(machine: PDA | Finite) -> PDA:
    """Return `machine` itself, or a finite automaton with a stack that it ignores."""
    if isinstance(machine, PDA):
        return machine
    return PDA(
        [Arrow(state, to, read) for state, read, to in machine.edges()],
        machine.start,
        filter(machine._accepts_in, machine.states),
        alphabet=machine.alphabet,
        states=machine.states,
        name=machine.name,
    )


def words_using_each_rule(machine: PDA) -> dict[Arrow | Production, tuple[str, ...] | None]:
    """Return for each arrow, or production of a grammar, a shortest word accepted by using it.

    A rule that no accepting run uses has `None`.

    >>> words = words_using_each_rule(Grammar("S -> aSb | ε | A; A -> aA"))
    >>> {str(rule): word for rule, word in words.items()}
    {'S → aSb': ('a', 'b'), 'S → λ': (), 'S → A': None, 'A → aA': None}

    Raises:
        LimitError: The machine is too large, or one of the words too long.
    """
    rules = rules_of(machine)
    best: dict[Arrow | Production | None, Rule] = {}
    for rule in sorted(rules.useful, key=rules.length_using):
        best.setdefault(rule.source, rule)
    own = machine.productions if isinstance(machine, Grammar) else machine.arrows
    return {r: rules.word(rules.form_using(best[r])) if r in best else None for r in own}


def shortest_common_word(machine: PDA, finite: Finite) -> tuple[str, ...] | None:
    """Return a shortest word that both accept, or `None` if there is none.

    It is found in the product of the two. `finite` rejects a word with a symbol that it lacks.

    >>> from recatape.automaton.kinds import Regex
    >>> shortest_common_word(Grammar("S -> aSb | ε"), Regex("aa(a|b)*"))
    ('a', 'a', 'b', 'b')

    Raises:
        LimitError: The product is too large, or the word too long.
    """
    rules = rules_of(_product(machine, finite.to_dfa()))
    return rules.word([rules.start]) if rules.start in rules.shortest else None


def _product(machine: PDA, dfa: DFA) -> PDA:
    """Return the automaton that runs `dfa` beside `machine`, and accepts if both do."""
    limits.NFA_MOVES.check(len(machine.arrows) * len(dfa.states), "use smaller machines")

    def pair(state: State, other: State) -> int:
        return machine._place(state) * len(dfa.states) + dfa._place(other)

    arrows, alphabet = [], set(dfa.alphabet)
    for arrow in machine.arrows:
        for before in dfa.states if alphabet.issuperset(arrow.read) else ():
            _, (after,) = dfa._follow(arrow.read, before)
            source, target = pair(arrow.source, before), pair(arrow.target, after)
            arrows.append(replace(arrow, source=source, target=target))
    ends = dfa._finals
    stack, start = machine.start_stack, pair(machine.start, dfa.start)
    if machine.accept_by == "empty stack":
        bottom = unused_name("$", machine.stack_alphabet)
        finals, stack = [-1], (*stack, bottom)
        arrows += [Arrow(pair(q, end), -1, pop=(bottom,)) for q in machine.states for end in ends]
    else:
        finals = [pair(state, end) for state in machine.accepting for end in ends]
    return PDA(arrows, start, finals, start_stack=stack, states=[start, *finals])


def sample_words(
    machine: PDA, count: int, max_length: int, rng: random.Random | np.random.Generator
) -> list[tuple[str, ...]]:
    """Return up to `count` different accepted words of at most `max_length` symbols.

    They come from random derivations that aim at random lengths, and are not uniformly distributed.

    Raises:
        LimitError: The machine is too large.
    """
    rules = rules_of(machine)
    if rules.start not in rules.shortest or rules.length([rules.start]) > max_length:
        return []
    words: dict[tuple[str, ...], None] = {}
    for _ in range(_TRIES_PER_WORD * count):
        spare = int(rng.random() * (max_length - rules.length([rules.start]) + 1))
        words[_random_word(rules, spare, rng)] = None
        if len(words) == count:
            break
    return list(words)


def _random_word(
    rules: Rules, spare: int, rng: random.Random | np.random.Generator
) -> tuple[str, ...]:
    """Return a word that is at most `spare` symbols longer than the shortest."""
    form: list[Hashable] = [rules.start]
    options = rules.growths
    for _ in range(_FREE_STEPS_PER_SYMBOL * (spare + rules.length(form) + 1)):
        places = [place for place, symbol in enumerate(form) if symbol in options]
        if not places:
            break
        # Any variable may be next, so that the spare length is not all spent on the left.
        place = places[int(rng.random() * len(places))]
        fitting = [option for option in options[form[place]] if option[0] <= spare]
        # With few variables left, a rule without any would end the word too soon.
        growing = [option for option in fitting if any(s in options for s in option[1].right)]
        if spare and growing and rng.random() < 1 / len(places):
            fitting = growing
        added, rule = fitting[int(rng.random() * len(fitting))]
        form[place : place + 1] = rule.right
        spare -= added
    return rules.word(form)
