"""Everything that the theory says of one machine, as far as the budget goes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from types import MappingProxyType
from typing import Any

from recatape.automaton.kinds import PDA, Automaton, Finite, Mealy, Turing
from recatape.automaton.machine import Machine, State
from recatape.automaton.theory.budgets import BUDGET, Budget, Word
from recatape.automaton.theory.classes import led_to, reachable_states, recurrent_classes
from recatape.automaton.theory.equivalence import separating_words
from recatape.automaton.theory.finite import as_machine, is_plain_mealy, numbered
from recatape.automaton.theory.grammars.facts import ContextFreeFacts, context_free_facts
from recatape.automaton.theory.minimisation import minimal, minimised
from recatape.automaton.theory.monoid import is_aperiodic, reset_word, transition_monoid
from recatape.automaton.theory.state_elimination import regular_expression
from recatape.automaton.theory.tables import Table, set_text, word_text
from recatape.support.errors import LimitError

__all__ = ["FACTS", "TERMS", "Explanation", "explain"]

FACTS = {
    "reachable": "Reachable",
    "recurrent_classes": "Recurrent classes",
    "minimal": "Minimal DFA",
    "separating_words": "Separating words",
    "regular_expression": "Regular expression",
    "reset_word": "Reset word",
    "monoid_size": "Transition monoid",
    "aperiodic": "Aperiodic",
    "star_free": "Star-free language",
}
"""The title of each fact."""
TERMS = (
    "A recurrent class is a smallest set of states that a random tape never leaves. A reset word "
    "leads every state to the same state. The transition monoid is the set of maps from states to "
    "states that words make. Aperiodic means that no word moves a state around a cycle of two or "
    "more states. A star-free language can be written with complements and without *."
)
_CLASSES = 10
"""How many recurrent classes are listed, unless all are asked for."""
_Searches = dict[str, Callable[[], object]]


@dataclass(frozen=True)
class Explanation:
    """A machine in the terms of automata theory. A notebook shows it as a table.

    A fact that was given up on is `None`.

    Attributes:
        reachable: The states to which some word leads.
        recurrent_classes: The least sets of states that a random tape never leads out of.
        minimal: The machine with the fewest states for the same words and outputs.
        separating_words: A shortest word for each pair of the minimal machine's states.
        regular_expression: One for the accepted words.
        reset_word: A shortest one. Also `None` if there is none.
        monoid_size: The number of elements of the transition monoid.
        aperiodic: Whether that monoid is aperiodic.
        star_free: Whether that of the language's minimal DFA is, so that it is star-free.
        stopped: For each fact that was given up on, the budget or limit that it met.
        context_free: The facts about a grammar or a pushdown automaton.
    """

    reachable: tuple[State, ...] | None
    recurrent_classes: tuple[tuple[State, ...], ...] | None
    minimal: Machine | Mealy | None
    separating_words: Mapping[tuple[State, State], Word] | None
    regular_expression: str | None
    reset_word: Word | None
    monoid_size: int | None
    aperiodic: bool | None
    star_free: bool | None
    stopped: Mapping[str, str]
    context_free: ContextFreeFacts | None = None
    _machine: Machine | Automaton | None = field(default=None, repr=False, compare=False)
    """The machine whose states the facts name: the complete DFA, if there is one."""

    def _label(self, state: State) -> str:
        return self._machine.label(state) if self._machine else str(state)

    def _lines(self, every: bool = False, noun: str = "machine") -> dict[str, str]:
        """Return each fact in words, by its title. `every` lists long sets in full."""
        if self.context_free and isinstance(self._machine, PDA):
            return self.context_free._lines(self._machine, every)

        def states(members: Iterable[State]) -> str:
            return set_text(map(self._label, members), every)

        own = self._machine.states if self._machine and self.reachable else ()
        reached = set(self.reachable or ())
        lost = [state for state in own if state not in reached]
        classes = self.recurrent_classes or ()
        listed = [states(members) for members in (classes if every else classes[:_CLASSES])]
        more = f" and {len(classes) - len(listed):,} more" if len(listed) < len(classes) else ""
        kept = self.minimal.states if self.minimal else ()
        merged = f"{len(kept):,} of the states, {states(kept)}"
        texts = {
            "reachable": f"all but {states(lost)}" if lost else "every state",
            "recurrent_classes": ", ".join(listed) + more,
            "minimal": f"this {noun}" if self._is_minimal else merged,
            "separating_words": "" if self.separating_words else "none are needed for one state",
            "regular_expression": self.regular_expression or "",
            "reset_word": "there is none"
            if self.reset_word is None
            else word_text(self.reset_word),
            "monoid_size": f"size {self.monoid_size or 0:,}",
            "aperiodic": "yes" if self.aperiodic else "no",
            "star_free": "yes" if self.star_free else "no",
        }
        texts |= {name: f"stopped: {reason}" for name, reason in self.stopped.items()}
        if isinstance(self._machine, PDA | Turing):  # The facts of a DFA do not apply.
            texts = {name: texts.get(name, "") for name in ("reachable", "context_free")}
        titles = {"context_free": "Language"} | FACTS
        titles |= {"minimal": "Minimal machine"} if self._has_outputs else {}
        return {titles[name]: text for name, text in texts.items() if text}

    @property
    def _has_outputs(self) -> bool:
        return self.minimal is not None and self.minimal._is_transducer

    @property
    def _is_minimal(self) -> bool:
        if self.minimal is None or self._machine is None:
            return False
        return len(as_machine(self.minimal).states) == len(self._machine.states)

    def _pairs(self) -> Table:
        """Return the separating words as a table."""
        what = (
            "gives different results" if self._has_outputs else "is accepted from only one of them"
        )
        return [
            ["states", f"a shortest word that {what}"],
            *(
                [", ".join(map(self._label, pair)), word_text(word)]
                for pair, word in (self.separating_words or {}).items()
            ),
        ]

    def _repr_html_(self) -> str:
        from recatape.automaton.theory.documents import html_tables

        tables: list[Table] = [[("fact", "result"), *self._lines().items()]]
        if self.separating_words:
            tables.append(self._pairs())
        return html_tables(
            self._machine.name if self._machine else "A machine",
            tables,
            "" if isinstance(self._machine, PDA | Turing) else TERMS,
        )


def explain(machine: Machine | Automaton, *, budget: int = BUDGET) -> Explanation:
    """Return all the facts about `machine`. A search that passes `budget` stops, and says so.

    The facts about a finite automaton are those of its complete DFA. Those about a grammar or a
    pushdown automaton are in `context_free`. Of a Turing machine, only the states that its arrows
    lead to are found.

    >>> from recatape.automaton import Cascade
    >>> facts = explain(Cascade.uniform(6), budget=100)
    >>> facts.reset_word, facts.monoid_size, facts.stopped["monoid_size"]
    (('e0',), None, 'there are more than 100 elements in the monoid; raise the budget')
    """
    Budget(budget, "")
    if isinstance(machine, Automaton) and not isinstance(machine, Finite):
        return _without_dfa(machine, f"this is not defined for a {machine.description}", budget)
    try:
        dfa = as_machine(machine)
    except LimitError as error:
        return _without_dfa(machine._automaton, str(error), budget)

    @cache
    def smallest() -> Machine | Mealy:
        return machine.minimal() if is_plain_mealy(machine) else minimal(dfa)

    def language() -> Machine | Finite:
        """Return the minimal DFA of the language alone, whatever the machine prints."""
        return minimised(numbered(dfa)).machine(None) if machine._is_transducer else smallest()

    searches: _Searches = {
        "reachable": lambda: reachable_states(dfa),
        "recurrent_classes": lambda: recurrent_classes(dfa),
        "minimal": smallest,
        "separating_words": lambda: separating_words(smallest()),
        "regular_expression": lambda: regular_expression(machine, budget=budget),
        "reset_word": lambda: reset_word(dfa, budget=budget),
        "monoid_size": lambda: len(transition_monoid(dfa, budget=budget)),
        "aperiodic": lambda: is_aperiodic(dfa, budget=budget),
        "star_free": lambda: is_aperiodic(language(), budget=budget),
    }
    return _searched(dfa, searches, "")


def _without_dfa(machine: Automaton, reason: str, budget: int) -> Explanation:
    searches: _Searches = {"reachable": lambda: led_to(machine)}
    if isinstance(machine, PDA):
        searches["context_free"] = lambda: context_free_facts(machine, budget)
    return _searched(machine, searches, reason)


def _searched(machine: Machine | Automaton, searches: _Searches, reason: str) -> Explanation:
    """Return what the `searches` find. The other facts are given up on, for `reason`."""
    facts: dict[str, Any] = dict.fromkeys(FACTS)
    stopped = {name: reason for name in FACTS if name not in searches}
    for name, search in searches.items():
        try:
            facts[name] = search()
        except LimitError as error:
            stopped[name] = str(error)
    return Explanation(**facts, stopped=MappingProxyType(stopped), _machine=machine)
