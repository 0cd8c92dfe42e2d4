"""What can be read off a set of context-free rules: shortest words, useless variables, finiteness.

A terminal is a `str` that is no rule's left side. A variable may be any value, so that the same
code serves a `Grammar` and the triples of a pushdown automaton.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.grammar import Grammar, Production
from recatape.support import limits

__all__ = ["Rule", "Rules", "rule_text"]


class Rule(NamedTuple):
    """A production. `source` is the author's production or arrow that it stands for, if any."""

    left: Hashable
    right: tuple[Hashable, ...]
    source: Arrow | Production | None = None


class Rules:
    """A context-free grammar over the terminals `alphabet`. Every other symbol is a variable."""

    def __init__(self, rules: Sequence[Rule], start: Hashable, alphabet: Collection[str]) -> None:
        self.rules, self.start, self.alphabet = rules, start, frozenset(alphabet)

    @cached_property
    def shortest(self) -> dict[Hashable, tuple[int, Rule]]:
        """For each variable that derives a word: the least length, and the rule to begin with.

        This is Dijkstra's algorithm as Knuth extended it to grammars ("A generalization of
        Dijkstra's algorithm", 1977): a rule is ready once all its variables have their lengths.
        """
        uses: dict[Hashable, list[int]] = defaultdict(list)
        lengths, waiting = [], []
        for number, rule in enumerate(self.rules):
            variables = [symbol for symbol in rule.right if symbol not in self.alphabet]
            for variable in variables:
                uses[variable].append(number)
            lengths.append(len(rule.right) - len(variables))
            waiting.append(len(variables))
        ready = [(length, number) for number, length in enumerate(lengths) if not waiting[number]]
        heapify(ready)
        best: dict[Hashable, tuple[int, Rule]] = {}
        while ready:
            length, number = heappop(ready)
            rule = self.rules[number]
            if rule.left in best:
                continue
            best[rule.left] = length, rule
            for user in uses[rule.left]:
                lengths[user] += length
                waiting[user] -= 1
                if not waiting[user]:
                    heappush(ready, (lengths[user], user))
        return best

    def length(self, symbols: Iterable[Hashable]) -> int:
        """Return the length of the shortest word that `symbols` derive."""
        return sum(1 if symbol in self.alphabet else self.shortest[symbol][0] for symbol in symbols)

    def word(self, symbols: Sequence[Hashable]) -> tuple[str, ...]:
        """Return a shortest word that `symbols` derive."""
        limits.PARSED_SYMBOLS.check(self.length(symbols), where="a shortest word")
        word, pending = [], list(reversed(symbols))
        while pending:
            symbol = pending.pop()
            if symbol in self.alphabet:
                word.append(str(symbol))
            elif self.shortest[symbol][0]:
                pending += reversed(self.shortest[symbol][1].right)
        return tuple(word)

    @cached_property
    def generating(self) -> dict[Hashable, list[Rule]]:
        """For each variable, its rules that derive some word."""
        rules: dict[Hashable, list[Rule]] = {variable: [] for variable in self.shortest}
        for rule in self.rules:
            if all(symbol in self.alphabet or symbol in rules for symbol in rule.right):
                rules[rule.left].append(rule)
        return rules

    @cached_property
    def growths(self) -> dict[Hashable, list[tuple[int, Rule]]]:
        """`generating`, with the symbols that each rule adds to its variable's shortest word."""
        return {
            variable: [(self.length(rule.right) - self.length([variable]), rule) for rule in own]
            for variable, own in self.generating.items()
        }

    @cached_property
    def contexts(self) -> dict[Hashable, tuple[int, Rule | None, int]]:
        """For each useful variable, the shortest way from the start variable to it (by Dijkstra).

        That is the number of terminals around it, the rule that brings it in, and its place there.
        """
        found: dict[Hashable, tuple[int, Rule | None, int]] = {}
        offers: list[tuple[Hashable, Rule | None, int]] = [(self.start, None, 0)]
        queue = [(0, 0)] if self.start in self.shortest else []
        while queue:
            around, number = heappop(queue)
            variable, parent, place = offers[number]
            if variable in found:
                continue
            found[variable] = around, parent, place
            for rule in self.generating[variable]:
                whole = around + self.length(rule.right)
                for place, symbol in enumerate(rule.right):
                    if symbol not in self.alphabet and symbol not in found:
                        heappush(queue, (whole - self.shortest[symbol][0], len(offers)))
                        offers.append((symbol, rule, place))
        return found

    @cached_property
    def useful(self) -> list[Rule]:
        """The rules that the derivation of some word uses."""
        return [rule for variable in self.contexts for rule in self.generating[variable]]

    def length_using(self, rule: Rule) -> int:
        """Return the length of the shortest word whose derivation uses `rule`."""
        return self.contexts[rule.left][0] + self.length(rule.right)

    def form_using(self, rule: Rule) -> list[Hashable]:
        """Return a sentential form that is derived with `rule`, and has the shortest words."""
        before: list[Hashable] = []
        after: list[Hashable] = []
        _, parent, place = self.contexts[rule.left]
        while parent:
            before += reversed(parent.right[:place])
            after += parent.right[place + 1 :]
            _, parent, place = self.contexts[parent.left]
        return [*reversed(before), *rule.right, *after]


def rule_text(machine: Automaton, rule: Arrow | Production) -> str:
    """Return an arrow or a production of `machine` as a sentence names it."""
    if isinstance(rule, Arrow):
        return f"{rule.source} to {rule.target} on {machine.arrow_label(rule)}"
    assert isinstance(machine, Grammar)
    return f"{rule.left} → {machine._spelled(rule.right)}"
