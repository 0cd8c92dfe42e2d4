"""What `explain` says of a grammar or a pushdown automaton.

Emptiness, finiteness and useless symbols are decided. Ambiguity is undecidable, so it is only
searched for among the short words.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeAlias

from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.kinds.grammar import Grammar, Production, sentential_forms
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.grammars.chomsky import nullable_variables
from recatape.automaton.theory.grammars.linear import linearity
from recatape.automaton.theory.grammars.rules import Rules, rule_text
from recatape.automaton.theory.grammars.triples import rules_of
from recatape.support import limits
from recatape.support.errors import counted

__all__ = ["Ambiguity", "ContextFreeFacts", "context_free_facts"]

_Derivation: TypeAlias = tuple[Production, ...]
_LISTED = 20
_BEYOND_SHORTEST = 20
"""How many symbols longer than the shortest word the search goes. A dangling else needs 8."""


@dataclass(frozen=True)
class Ambiguity:
    """A shortest word with two parse trees, each as the productions of its leftmost derivation."""

    word: Word
    trees: tuple[_Derivation, _Derivation]


@dataclass(frozen=True)
class ContextFreeFacts:
    """The facts about a context-free language. The last five are only for a grammar.

    Attributes:
        empty: Whether no word is accepted.
        finite: Whether only finitely many are.
        shortest_word: A shortest accepted word, if there is one.
        useless_rules: The productions or arrows that no accepted word uses, as text.
        non_generating: The variables that derive no word.
        unreachable: The other variables that the derivation of no word uses.
        nullable: The variables that derive the empty word.
        ambiguity: A word with two parse trees, if one was found.
        unambiguous_up_to: Every word of at most this many symbols has one parse tree at most.
    """

    empty: bool
    finite: bool
    shortest_word: Word | None
    useless_rules: tuple[str, ...]
    non_generating: tuple[str, ...] = ()
    unreachable: tuple[str, ...] = ()
    nullable: tuple[str, ...] = ()
    ambiguity: Ambiguity | None = None
    unambiguous_up_to: int | None = None

    def _lines(self, machine: PDA, every: bool) -> dict[str, str]:
        """Return each fact in words, by its title. `every` lists long sets in full."""

        def names(items: Sequence[str], gap: str = ", ") -> str:
            shown = items if every else items[:_LISTED]
            more = f" and {len(items) - len(shown):,} more" if len(shown) < len(items) else ""
            return gap.join(shown) + more or "none"

        lines = {"Language": "empty" if self.empty else "finite" if self.finite else "infinite"}
        if self.shortest_word is not None:
            lines["A shortest word"] = spelled(self.shortest_word, "λ, the empty word")
        if not isinstance(machine, Grammar):
            return lines | {"Useless moves": names(self.useless_rules, "; ")}
        useless = {"can derive no word": self.non_generating, "never reached": self.unreachable}
        found = [f"{names(variables)} ({why})" for why, variables in useless.items() if variables]
        side = linearity(machine)
        if self.ambiguity:
            ambiguous = f"yes: {spelled(self.ambiguity.word)} has two parse trees"
        elif self.unambiguous_up_to is not None:
            longest = counted(self.unambiguous_up_to, "symbol")
            ambiguous = f"undecided: no word of up to {longest} has two parse trees"
        else:
            ambiguous = "no" if self.empty else "undecided: the search stopped at its limit"
        return lines | {
            "Useless variables": "; ".join(found) or "none",
            "Useless productions": names(self.useless_rules, "; "),
            "Nullable variables": names(self.nullable),
            "Regular grammar": f"yes, {side}-linear" if side else "no",
            "Ambiguous": ambiguous,
        }

    def _as_dict(self, machine: PDA) -> dict[str, Any]:
        """Return the facts about `machine` for JSON, with each tree as its sentential forms."""
        facts = dict(vars(self))
        if self.ambiguity and isinstance(machine, Grammar):
            forms = [sentential_forms(machine, tree) for tree in self.ambiguity.trees]
            facts["ambiguity"] = {"word": self.ambiguity.word, "derivations": forms}
        return facts


def context_free_facts(machine: PDA, budget: int) -> ContextFreeFacts:
    """Return the facts. The search for ambiguity stops after `budget` steps.

    Raises:
        LimitError: The machine is too large, or its shortest word too long.
    """
    rules = rules_of(machine)
    empty, used = rules.start not in rules.shortest, {rule.source for rule in rules.useful}
    own = machine.productions if isinstance(machine, Grammar) else machine.arrows
    useless = tuple(rule_text(machine, rule) for rule in own if rule not in used)
    shortest = None if empty else rules.word([rules.start])
    facts = ContextFreeFacts(empty, _is_finite(rules), shortest, useless)
    if not isinstance(machine, Grammar):
        return facts
    generating = [variable for variable in machine.variables if variable in rules.shortest]
    ambiguity, searched = (None, None) if empty else _AmbiguitySearch(rules, budget).result()
    return replace(
        facts,
        non_generating=tuple(v for v in machine.variables if v not in rules.shortest),
        unreachable=tuple(v for v in generating if v not in rules.contexts),
        nullable=tuple(nullable_variables(machine)),
        ambiguity=ambiguity,
        unambiguous_up_to=searched,
    )


def _is_finite(rules: Rules) -> bool:
    """Tell whether no useful variable derives itself beside something that yields a terminal."""
    import networkx as nx

    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    graph.add_edges_from((rule.left, symbol) for rule in rules.useful for symbol in rule.right)
    components = nx.strongly_connected_components(graph)
    component = {symbol: number for number, members in enumerate(components) for symbol in members}
    terminals = [symbol for symbol in rules.alphabet if symbol in graph]
    yielding = set().union(*nx.bfs_layers(graph.reverse(copy=False), terminals))
    return not any(
        component[symbol] == component[left]
        and not yielding.isdisjoint(right[:place] + right[place + 1 :])
        for left, right, _ in rules.useful
        for place, symbol in enumerate(right)
    )


class _AmbiguitySearch:
    """Lists the words of each variable by length, until one turns up with a second derivation.

    A variable's word is listed in the round for the shortest whole word that it can be part of.
    """

    def __init__(self, rules: Rules, budget: int) -> None:
        self.rules, self.steps_left = rules, budget
        self.words: dict[Hashable, dict[int, dict[Word, _Derivation]]] = defaultdict(dict)
        for symbol in rules.alphabet:
            self.words[symbol][1] = {(symbol,): ()}

    def result(self) -> tuple[Ambiguity | None, int | None]:
        """Return the ambiguity if one is found, and the length up to which there is none."""
        shortest = self.rules.length([self.rules.start])
        for length in range(shortest, shortest + _BEYOND_SHORTEST + 1):
            found = self._round(length)
            if found or self.steps_left < 0:
                return found, length - 1 if length else None
        return None, length

    def _round(self, length: int) -> Ambiguity | None:
        growing = True
        while growing:  # Unit and λ-productions make words from others of the same round.
            growing = False
            for left, right, production in reversed(self.rules.useful):
                assert isinstance(production, Production)
                own_length = length - self.rules.contexts[left][0]
                known = self.words[left].setdefault(own_length, {})
                for word, rest in list(self._joined(right, own_length)):
                    derivation = (production, *rest)
                    growing |= word not in known
                    if known.setdefault(word, derivation) != derivation:
                        return self._in_context(left, word, known[word], derivation)
                if self.steps_left < 0:
                    return None
        return None

    def _joined(
        self, symbols: tuple[Hashable, ...], length: int
    ) -> Iterator[tuple[Word, _Derivation]]:
        """Yield each way to make a word of `length` symbols from the known words of `symbols`."""
        pending: list[tuple[int, Word, _Derivation]] = [(0, (), ())]
        while pending and self.steps_left >= 0:
            place, word, derivation = pending.pop()
            if place == len(symbols):
                if len(word) == length:
                    yield word, derivation
                continue
            room = length - len(word) - self.rules.length(symbols[place + 1 :])
            for size, words in self.words[symbols[place]].items():
                if size == room or (size < room and place + 1 < len(symbols)):
                    pending += [(place + 1, word + w, derivation + d) for w, d in words.items()]
                    # A long derivation costs more to copy, and λ-productions can make it very long.
                    self.steps_left -= len(words) * (1 + len(derivation) // 100)

    def _in_context(self, variable: Hashable, word: Word, *trees: _Derivation) -> Ambiguity:
        """Return the ambiguity of the start variable that follows from one of `variable`."""
        _, parent, place = self.rules.contexts[variable]
        while parent:
            assert isinstance(parent.source, Production)
            before, after = parent.right[:place], parent.right[place + 1 :]
            first, last = list(self._shortest(before)), list(self._shortest(after))
            word = self.rules.word(before) + word + self.rules.word(after)
            trees = tuple((parent.source, *first, *tree, *last) for tree in trees)
            _, parent, place = self.rules.contexts[parent.left]
        return Ambiguity(word, (trees[0], trees[1]))

    def _shortest(self, symbols: tuple[Hashable, ...]) -> Iterator[Production]:
        """Yield the leftmost derivation of `rules.word(symbols)`."""
        pending = list(reversed(symbols))
        for step in count():
            limits.LISTED_STATES.check(step, where="a derivation")
            if not pending:
                return
            if (symbol := pending.pop()) not in self.rules.alphabet:
                _, right, production = self.rules.shortest[symbol][1]
                assert isinstance(production, Production)
                yield production
                pending += reversed(right)
