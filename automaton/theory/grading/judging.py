"""The mark of one machine: by a proof where theory has one, and by tests where it has none.

Two regular languages are compared exactly. Whether a context-free language lies within a regular
one is decidable too, since its intersection with the complement is context-free, and emptiness can
be tested. Everything else is undecidable, and goes to `bounded_testing`.
"""

from __future__ import annotations

from typing import NamedTuple

from recatape.automaton.kinds import DFA, PDA, Automaton, Finite
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.context_free import shortest_common_word
from recatape.automaton.theory.equivalence import counterexample
from recatape.automaton.theory.finite import is_comparable
from recatape.automaton.theory.grading.bounded_testing import Trial
from recatape.automaton.theory.grading.conventions import (
    KINDS,
    has_open_wildcard,
    is_of_kind,
    other_readings,
    restricted,
)
from recatape.automaton.theory.grading.findings import Finding, behaviour, difference
from recatape.support.errors import LimitError

__all__ = ["Question"]


class Question(NamedTuple):
    """The `trial` holds the reference and the words to test on. `require` is the kind asked for."""

    trial: Trial
    require: str | None = None

    def judge(self, machine: Automaton) -> Finding:
        """Return the mark of `machine`."""
        finding, reference = self.compare(machine), self.trial.reference
        if finding.outcome == "wrong":
            finding = self._under_other_readings(machine, finding)
        elif has_open_wildcard(reference) and len(reference.alphabet) < 2:
            reason = "The reference does not show what Σ stands for; give --alphabet."
            finding = Finding("undecided", reason)
        if self.require is None or is_of_kind(machine, self.require):
            return finding
        what = machine.description
        if self.require == "dpda" and machine.kind == "pda":
            what = "pushdown automaton with a choice of moves"
        kind = f"It is a {what}, and the question asks for {KINDS[self.require]}."
        return Finding("wrong", f"{kind} {finding.reason}", finding.word, proved=True)

    def _under_other_readings(self, machine: Automaton, wrong: Finding) -> Finding:
        """Soften the mark of a machine that is right if a sign was meant otherwise."""
        trial = self.trial
        readings = list(other_readings(machine, trial.alphabet))
        doubts: list[tuple[str, str, Automaton, Question]] = [
            (how, option, meant, self) for meant, how, option in readings
        ]
        for reference, how, option in other_readings(trial.reference, machine.alphabet):
            if option:
                # A teacher who writes + for a choice has a class that does so too.
                alike = next((each.machine for each in readings if each.how == how), machine)
                question = Question(trial.against(reference))
                doubts.append((f"{how} in the reference", option, alike, question))
        for how, option, meant, question in doubts:
            if question.compare(meant).outcome != "right":
                continue
            if not option:
                return wrong._replace(reason=f"{wrong.reason} It would be right if {how}.")
            return Finding("undecided", f"{wrong.reason} But it is right if {how}; {option}.")
        return wrong

    def compare(self, machine: Automaton) -> Finding:
        """Compare two finite machines exactly, and any others by tests."""
        reference = self.trial.reference
        has_outputs = reference._is_transducer
        exact = all(map(is_comparable, (machine, reference))) and (
            machine._is_transducer or not has_outputs
        )
        if not (exact and isinstance(machine, Finite) and isinstance(reference, Finite)):
            return self._tested(machine)
        if stated := self.trial.stated:
            machine, reference = restricted(machine, stated), restricted(reference, stated)
        try:
            word = counterexample(machine, reference)
        except LimitError:
            finding = self.trial.judge(machine)
            if finding.outcome == "right":
                return Finding("undecided", f"It is too large to compare exactly. {finding.reason}")
            return finding
        if word is not None:
            return self._wrong(machine, word)
        same = "and prints the same outputs as" if has_outputs else "as"
        return Finding("right", f"It accepts the same words {same} the reference.", proved=True)

    def _wrong(self, machine: Automaton, word: Word) -> Finding:
        seen, wanted = behaviour(machine, word), behaviour(self.trial.reference, word)
        return Finding("wrong", difference(word, seen, wanted), word, proved=True)

    def _tested(self, machine: Automaton) -> Finding:
        """Test `machine`, and decide one inclusion if one side is context-free and one regular."""
        finding, reference = self.trial.judge(machine), self.trial.reference
        if finding.outcome == "wrong" or reference._is_transducer or machine._is_transducer:
            return finding
        if isinstance(machine, PDA) and isinstance(reference, Finite):
            inner, outer, fact = machine, reference, "no word that the reference rejects"
        elif isinstance(reference, PDA) and isinstance(machine, Finite):
            inner, outer, fact = reference, machine, "every word that the reference accepts"
        else:
            return finding
        symbols = self.trial.stated or inner.alphabet
        everything = DFA([(0, [symbol], 0) for symbol in symbols], 0, [0], alphabet=symbols)
        try:
            word = shortest_common_word(inner, everything - outer)
        except LimitError:
            return finding
        if word is not None:
            return self._wrong(machine, word)
        return finding._replace(reason=f"{finding.reason} It is proved to accept {fact}.")
