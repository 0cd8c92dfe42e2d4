"""`grade`: a class's machines, marked against a reference."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from recatape.automaton.kinds import Automaton, Turing, as_automaton
from recatape.automaton.kinds.expressions import checked_plus
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine
from recatape.automaton.theory.grading.bounded_testing import Trial
from recatape.automaton.theory.grading.conventions import (
    KINDS,
    as_the_course_reads,
    stated_alphabet,
)
from recatape.automaton.theory.grading.findings import Finding
from recatape.automaton.theory.grading.judging import Question
from recatape.automaton.theory.grading.results import Grades, Mark
from recatape.automaton.theory.grading.submissions import named, opened, opened_submission
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.text import Source, well_formed
from recatape.support.validation import whole_number

__all__ = ["compare", "grade"]

MAX_STEPS = 20_000
"""Enough for a machine that takes quadratic time on a word of about a hundred symbols."""


def grade(
    submissions: Source | Iterable[Source | AnyMachine] | Mapping[str, AnyMachine],
    against: Source | AnyMachine,
    *,
    words: Iterable[Iterable[str]] = (),
    max_length: int | None = None,
    max_steps: int = MAX_STEPS,
    compare_tape: bool = False,
    blank: str | None = None,
    accept_by: str | None = None,
    progress: Callable[[int], None] | None = None,
    alphabet: Iterable[str] | None = None,
    require: str | None = None,
    plus: str | None = None,
) -> Grades:
    """Mark each submission against a reference. One that is broken or endless stops nothing.

    Finite automata and regular expressions are decided exactly. Other kinds are tried on words
    drawn from both machines, which can show that they are wrong but not that they are right.

    >>> from recatape.automaton.kinds import Regex
    >>> marks = grade([Regex("(a*b*)*"), Regex("a*b*")], against=Regex("(a|b)*")).results
    >>> [(mark.outcome, mark.counterexample) for mark in marks]
    [('right', None), ('wrong', ('b', 'a'))]

    Args:
        submissions: Files, folders or machines, or machines by name. Every file in a folder and in
            its subfolders is marked, except hidden ones.
        against: The reference: a machine, or anything that `load_as_given` opens.
        words: More words to try, as text or as lists of symbols.
        max_length: Try all words up to this length. By default, as many lengths as make about 1,000
            words.
        max_steps: Stop a Turing machine's run on one word after this many steps.
        compare_tape: A Turing machine that accepts must also leave the same on its first tape.
        blank: The blank of every Turing machine that is read from a file.
        accept_by: How every pushdown automaton or Turing machine that is read from a file accepts.
        progress: Called with 1 after each submission.
        alphabet: The question's alphabet, as a list or as text such as `"a,b"`. Only words over it
            count, and Σ stands for it. By default the symbols of both machines count, and Σ stands
            for those of the reference.
        require: The kind that was asked for: `"dfa"`, `"nfa"`, `"regex"`, `"mealy"`, `"moore"`,
            `"pda"`, `"dpda"`, `"grammar"` or `"turing"`. A machine of another kind is wrong.
        plus: What `+` means in the course's expressions: `"choice"` or `"repeat"`.

    Returns:
        A mark for each submission, in order.

    Raises:
        RecatapeError: The reference can't be opened, or an option does not fit it.
    """
    if isinstance(words, str):
        raise RecatapeError(f"words is {quoted(words)}; give a list of words")
    if require is not None and (require := str(require).lower()) not in KINDS:
        raise RecatapeError(f"{quoted(require)} is no kind of machine; use {', '.join(KINDS)}")
    reference = against if isinstance(against, AnyMachine) else opened(against, blank, accept_by)
    model = _automaton(reference)
    stated = None if alphabet is None else stated_alphabet(alphabet, model)
    model = as_the_course_reads(model, stated or (), checked_plus(plus))
    if compare_tape and not isinstance(model, Turing):
        raise RecatapeError(f"the reference is a {model.description}, so it has no tape to compare")
    trial = Trial(
        model,
        stated,
        map(model.word, words),
        None if max_length is None else whole_number(max_length, "max_length"),
        whole_number(max_steps, "max_steps", least=1),
        compare_tape,
    )
    question, marks = Question(trial, require), []
    for name, item in named(submissions):
        try:
            machine = opened_submission(item, blank, accept_by)
        except Exception as error:  # Even a fault of ours on one file must not cost the class.
            reason = _explained(error).removeprefix(f"{name}: ")
            marks.append(Mark(well_formed(name), "unreadable", well_formed(reason)))
        else:
            marks.append(_marked(well_formed(name), machine, question, plus))
        if progress:
            progress(1)
    notes = [f"The reference: {note}" for note in _notes(reference, model, stated)]
    if trial.was_used:
        notes.append(
            f"Machines that can't be compared exactly were tried on {trial.coverage}. That is no "
            "proof: such a machine may be wrong on a word that was not tried."
        )
        if isinstance(model, Turing) and stated is None:
            notes.append("If the question has another input alphabet, give it with --alphabet.")
    return Grades(tuple(marks), tuple(notes))


def compare(machine: AnyMachine, reference: AnyMachine, max_steps: int) -> Finding:
    """Compare two machines just as they are, with no allowance for how a student spells."""
    trial = Trial(_automaton(reference), None, (), None, max_steps, tape=False)
    return Question(trial).compare(_automaton(machine))


def _automaton(machine: AnyMachine) -> Automaton:
    if isinstance(machine, Machine):  # Its idle square is in no word to test, but is not rejected.
        return machine._finite._with(_origin=machine, _known=machine._known)
    return as_automaton(machine)


def _explained(error: Exception) -> str:
    if isinstance(error, RecatapeError):
        return str(error)
    return (
        f"recatape failed on this file, so please look at it yourself: {quoted(repr(error), 200)}"
    )


def _notes(given: AnyMachine, machine: Automaton, stated: Iterable[str] | None) -> tuple[str, ...]:
    """Return the notes of a machine, but for those on rates, which play no part."""
    notes = [] if isinstance(given, Machine) else list(machine.notes)
    notes += given.staying_notes()
    outside = [] if stated is None else [s for s in machine.alphabet if s not in stated]
    if outside and not isinstance(machine, Turing):
        notes.append(
            f"It also reads {listed(outside)}. Words with a symbol outside the question's alphabet "
            "were not compared."
        )
    return tuple(map(well_formed, notes))


def _marked(name: str, given: AnyMachine, question: Question, plus: str | None) -> Mark:
    try:
        machine = as_the_course_reads(_automaton(given), question.trial.alphabet, plus)
        outcome, reason, word, proved = question.judge(machine)
    except Exception as error:  # As in `grade`.
        return Mark(name, "undecided", well_formed(_explained(error)))
    states = None if machine.kind in ("regex", "grammar") else len(machine.states)
    notes = _notes(given, machine, question.trial.stated)
    return Mark(name, outcome, reason, word, proved, machine.kind, states, notes)
