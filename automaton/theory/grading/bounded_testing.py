"""Compares machines by running them on words, for the kinds whose equivalence can't be decided.

The words come from both machines: accepted words that use each rule (rule coverage, as in Purdom's
sentence generator, BIT 12, 366, 1972), near misses of those, and all short words. Testing can show
that a machine is wrong, but never that it is right.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from random import Random
from typing import NamedTuple

from recatape.automaton.kinds import PDA, Automaton, Finite, Turing
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.context_free import as_pda, sample_words, words_using_each_rule
from recatape.automaton.theory.grading.findings import (
    Behaviour,
    Finding,
    behaviour,
    difference,
    shown,
)
from recatape.automaton.theory.grading.turing_inputs import InputSearch, input_alphabet, written
from recatape.automaton.theory.grading.words import sample_of_near_misses, short_length, short_words
from recatape.automaton.theory.grammars.rules import rule_text
from recatape.support.errors import LimitError, counted, listed, quoted

__all__ = ["Trial"]


class _Effort(NamedTuple):
    """How hard to look for words in one machine. benchmarks/marking.py measures what it finds."""

    patience: int
    """Steps of a Turing machine without new coverage, after which the search stops."""
    samples: int
    """Random accepted words of any other kind, beside those that cover its rules."""
    near_misses: int


# The reference is searched once, and a submission is one of many.
_REFERENCE = _Effort(patience=40_000, samples=60, near_misses=600)
_SUBMISSION = _Effort(patience=4_000, samples=30, near_misses=150)
_SAMPLED_LENGTH = 16
"""Long enough to go round each loop of a course's machine a few times."""
_ENDLESS_RUNS = 2
"""After this many runs that do not halt, a machine gets few steps for each further word."""
_FEW_STEPS = 100


class _Drawn(NamedTuple):
    """The words drawn from one machine."""

    accepted: list[Word]
    others: list[Word]
    unused: list[str]
    """The rules that none of the words uses."""
    obstacle: str = ""
    """The limit that kept any words from being drawn."""


def _covering(machine: Automaton, effort: _Effort) -> _Drawn:
    """Draw words from a machine whose language is regular or context-free."""
    assert isinstance(machine, PDA | Finite)
    try:
        source = as_pda(machine)
        by_rule = words_using_each_rule(source)
        samples = sample_words(source, effort.samples, _SAMPLED_LENGTH, Random(0))
    except LimitError as error:
        return _Drawn([], [], [], str(error))
    accepted = [word for word in by_rule.values() if word is not None]
    # A complete DFA has arrows into its trap state, which are no sign of a gap in the tests.
    unused = [] if source is not machine else [r for r, word in by_rule.items() if word is None]
    return _Drawn([*accepted, *samples], [], [rule_text(machine, rule) for rule in unused])


class Trial:
    """The words to try, and what the reference does on them, which is found only once.

    Args:
        reference: The correct machine.
        stated: The question's alphabet, if the course gave it. No other symbol is then tried.
        given: The teacher's own words.
        max_length: All words up to this length are tried. `None` picks one.
        max_steps: The steps after which a run is given up.
        tape: Whether what a Turing machine leaves on its tape counts.
    """

    def __init__(
        self,
        reference: Automaton,
        stated: Sequence[str] | None,
        given: Iterable[Word],
        max_length: int | None,
        max_steps: int,
        tape: bool,
    ) -> None:
        self.reference, self.stated, self.max_steps, self.tape = reference, stated, max_steps, tape
        self.given = dict.fromkeys(given)
        self._first_search: InputSearch | None = None
        self.alphabet = tuple(stated or self._guessed_alphabet())
        self.max_length, self.length = max_length, short_length(len(self.alphabet), max_length)
        self._expected: dict[Word, Behaviour] = {}
        self._endless = 0
        self.was_used = False

    def against(self, other: Automaton) -> Trial:
        """Return a trial with the same options and an `other` reference."""
        return Trial(other, self.stated, self.given, self.max_length, self.max_steps, self.tape)

    def _guessed_alphabet(self) -> list[str]:
        reference = self.reference
        named = (s for word in self.given for s in word if s in reference._known)
        alphabet = list(dict.fromkeys([*reference.alphabet, *named]))
        if isinstance(reference, Turing) and _is_guessed(reference):
            search = InputSearch(reference, alphabet, _REFERENCE.patience, self.max_steps // 2)
            guessed = input_alphabet(search, _SUBMISSION.patience)
            self._first_search = search if guessed == alphabet else None
            return guessed
        return alphabet

    def _draw(self, machine: Automaton, alphabet: Sequence[str], effort: _Effort) -> _Drawn:
        if isinstance(machine, Turing):
            # Half the steps leave room for a near miss, or a slower machine, to halt.
            search = self._first_search if effort is _REFERENCE else None
            search = search or InputSearch(machine, alphabet, effort.patience, self.max_steps // 2)
            if effort is _REFERENCE:
                search.follow([*self.given, *short_words(alphabet, self.length)], effort.patience)
            unused = [rule_text(machine, arrow) for arrow in search.unused]
            drawn = _Drawn(list(search.accepted), list(search.others), unused)
        else:
            drawn = _covering(machine, effort)
        allowed = set(alphabet)
        accepted = [word for word in dict.fromkeys(drawn.accepted) if allowed.issuperset(word)]
        misses = sample_of_near_misses(accepted, alphabet, effort.near_misses)
        return _Drawn(accepted, [*drawn.others, *misses], drawn.unused, drawn.obstacle)

    @cached_property
    def _from_reference(self) -> _Drawn:
        return self._draw(self.reference, self.alphabet, _REFERENCE)

    def _extra_symbols(self, machine: Automaton) -> tuple[list[str], list[str]]:
        """Return the input symbols that only `machine` has, and those that may be its markers."""
        if self.stated:
            return [], []
        taken = {*self.alphabet, getattr(self.reference, "blank", None)}
        extra = [symbol for symbol in machine.alphabet if symbol not in taken]
        if isinstance(machine, Turing) and _is_guessed(machine):
            marks = written(machine)
            return [s for s in extra if s not in marks], [s for s in extra if s in marks]
        return extra, []

    def _replaced_markers(self, machine: Automaton) -> set[str]:
        """Return the reference's guessed input symbols for which `machine` may have its own marker.

        The reference writes such a symbol, and `machine` lacks it but writes one of its own.
        """
        reference = self.reference
        if self.stated or not (isinstance(reference, Turing) and isinstance(machine, Turing)):
            return set()
        if not _is_guessed(reference) or written(machine) <= {*reference._known, machine.blank}:
            return set()
        return written(reference).intersection(self.alphabet).difference(machine._known)

    def _words(self, machine: Automaton, extra: Sequence[str]) -> tuple[list[Word], str]:
        """Return the words for `machine`, shortest first, and why some are missing, if they are."""
        both = (*self.alphabet, *extra)
        own = self._draw(machine, both, _SUBMISSION)
        words = [
            *short_words(self.alphabet, self.length),
            *short_words(both, min(self.length, short_length(len(both))) if extra else 0),
            *self.given,
            *self._from_reference.accepted,
            *self._from_reference.others,
            *own.accepted,
            *own.others,
        ]
        return sorted(dict.fromkeys(words), key=len), self._from_reference.obstacle or own.obstacle

    @property
    def coverage(self) -> str:
        """Which words are tried, as part of a sentence."""
        over = "{" + listed([spelled([symbol]) for symbol in self.alphabet], 40) + "}"
        given = f", the {counted(len(self.given), 'given word')}" if self.given else ""
        return (
            f"all words over {over} of up to {counted(self.length, 'symbol')}{given}, words that "
            "use the rules of either machine, and near misses of those"
        )

    def _wanted(self, word: Word) -> Behaviour:
        if word not in self._expected:
            vouched = word in self.given or word in self._from_reference.accepted
            hurried = self._endless >= _ENDLESS_RUNS and not vouched
            steps = min(self.max_steps, 10 * _FEW_STEPS) if hurried else self.max_steps
            self._expected[word] = behaviour(self.reference, word, steps)
            self._endless += self._expected[word].accepted is None
        return self._expected[word]

    def judge(self, machine: Automaton) -> Finding:
        """Run `machine` on the words until it differs from the reference."""
        self.was_used = True
        extra, markers = self._extra_symbols(machine)
        ours = self._replaced_markers(machine)
        drawn, obstacle = self._words(machine, extra)
        words = [word for word in drawn if ours.isdisjoint(word)]
        finding = self._compare(machine, words)
        if finding.outcome != "right":
            return finding
        if doubtful := [*markers, *sorted(ours)]:
            doubt = self._compare(machine, self._words(machine, [*extra, *markers])[0])
            if doubt.word is not None:
                symbol = next((s for s in doubt.word if s in doubtful), None)
                if symbol is None:
                    return doubt
                return Finding(
                    "undecided",
                    f"{doubt.reason} That counts only if {quoted(symbol)} is an input symbol "
                    "and not a marker; give --alphabet to settle it.",
                )
        if obstacle:
            reason = f"{finding.reason} Words that use each rule could not be made: {obstacle}."
            return Finding("undecided", reason)
        if not any(self._wanted(word).accepted for word in words):
            return Finding("undecided", self._nothing_accepted(len(words)))
        return finding._replace(reason=finding.reason + self._unused_rules())

    def _compare(self, machine: Automaton, words: Sequence[Word]) -> Finding:
        endless: list[Word] = []
        unknown: list[Word] = []
        for word in words:
            wanted = self._wanted(word)
            if not wanted.is_decided:
                unknown.append(word)
                continue
            steps = self.max_steps
            if len(endless) >= _ENDLESS_RUNS or wanted.loops:
                steps = min(steps, _FEW_STEPS + 4 * wanted.steps)
            seen = behaviour(machine, word, steps)
            if seen.is_decided and (reason := difference(word, seen, wanted, self.tape)):
                return Finding("wrong", reason, word, proved=True)
            if seen.accepted is None and not (seen.loops and wanted.loops):
                endless.append(word)
        if endless or unknown:
            who = "It" if endless else "The reference"
            return Finding(
                "undecided",
                f"{who} did not halt on {shown((endless or unknown)[0])} within "
                f"{counted(self.max_steps, 'step')}. No word was found on which the two differ.",
            )
        tried = f"{counted(len(words), 'word')} of up to {counted(len(words[-1]), 'symbol')}"
        return Finding("right", f"It agrees with the reference on {tried}, which is no proof.")

    def _nothing_accepted(self, words: int) -> str:
        way_out = "Check the reference, or give words that it accepts with --words."
        if self.reference.kind in ("pda", "turing") and not self.reference.accepting:
            way_out = "It has no accepting state; say how it accepts with --accept-by."
        return f"The reference accepted none of the {counted(words, 'word')} tried. {way_out}"

    def _unused_rules(self) -> str:
        unused = self._from_reference.unused
        if not unused:
            return ""
        by = "" if isinstance(self.reference, Turing) else " to accept a word"
        return (
            f" The tests never used {len(unused):,} of the reference's rules{by}: "
            f"{'; '.join(unused[:3])}{'; …' if unused[3:] else '.'}"
        )


def _is_guessed(machine: Turing) -> bool:
    return machine.alphabet == machine._guessed_alphabet
