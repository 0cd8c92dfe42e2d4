"""A run of any kind of machine as a list of snapshots, for an animation or an answer key.

Each `Moment` holds a configuration, what to highlight on the diagram, and a sentence on the step.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from recatape.analysis.teaching.reasons import (
    PHRASES,
    arrow_fields,
    arrow_sentence,
    phrases,
    place_name,
    reason,
    set_name,
    shown_states,
)
from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.text import name_text
from recatape.automaton.kinds import (
    PDA,
    Arrow,
    Automaton,
    Branch,
    Finite,
    Reading,
    Step,
    Turing,
    as_automaton,
)
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.machine import Machine, State
from recatape.tapes.tape import Tape

__all__ = ["Moment", "Strip", "rule_numbers", "tape_moments", "word_moments"]

_REACH = 30
"""More squares than a frame shows on one side of the head."""
_DEPTH = 200
"""More of a stack than a frame or a worksheet shows."""
_VERDICTS = {"accepted": "✓ Accepted", "rejected": "✗ Rejected", "did not halt": "… Undecided"}


class Strip(NamedTuple):
    """A stretch of one tape.

    Attributes:
        name: What stands beside it.
        cells: The symbols, as they are shown.
        first: The number of the square `cells[0]`.
        head: The square under the head. An output has none.
        last: The squares that the step has just read or written.
        blank: What all other squares hold, if the tape is endless.
    """

    name: str
    cells: Sequence[str]
    first: int
    head: int | None
    last: range = range(0)
    blank: str | None = None

    def symbol(self, square: int) -> str | None:
        """Return what `square` holds, or `None` if the tape has no such square."""
        inside = 0 <= square - self.first < len(self.cells)
        return self.cells[square - self.first] if inside else self.blank


@dataclass(frozen=True)
class Moment:
    """What there is to see after one step.

    Attributes:
        count: The step's number, in words.
        state: The state, or the set of states, as it is shown.
        states: The indices of these states.
        lit: The tags of the diagram's parts that stand out.
        strips: The tapes.
        sentence: What has just happened.
        stack: The stack of a pushdown automaton, top first.
        verdict: How the run ends, if this is its last moment.
        outcome: The verdict in a word.
    """

    count: str
    state: str
    states: tuple[int, ...]
    lit: frozenset[str]
    strips: tuple[Strip, ...]
    sentence: str
    stack: tuple[str, ...] | None = None
    verdict: str = ""
    outcome: str = ""


def _move_tags(source: int, target: int, rule: int | None) -> Iterator[str]:
    """Yield the diagram's tags for a move. A cascade's fall also runs past the states between."""
    yield f"move-{source}-{target}"
    yield from (f"past-{state}" for state in range(target + 1, source))
    if rule is not None:
        yield f"rule-{rule}"


def rule_numbers(machine: Machine) -> list[list[int | None]]:
    """Return for each state and symbol the number that its rule has on the diagram, if any."""
    arrows = as_automaton(machine).arrows
    numbers = {(str(arrow.source), *arrow.read): number for number, arrow in enumerate(arrows)}
    return [[numbers.get((machine.label(q), s)) for s in machine.symbols] for q in machine.states]


def tape_moments(
    machine: Machine, tape: Tape, start: State | None, *, random: bool, every: bool
) -> Iterator[Moment]:
    """Yield the moments of a machine with rates: after `every` square, or after each move."""
    states, symbols = shown_states(machine), [*map(name_text, machine.symbols)]
    codes, table, rules = np.asarray(tape).tolist(), machine.table.tolist(), rule_numbers(machine)
    here = state = machine.index(start)
    for at in range(len(codes) + 1):
        if at:
            here, state = state, table[state][codes[at - 1]]
        if here == state and not every and 0 < at < len(codes):
            continue
        lit, sentence = {f"state-{state}"}, PHRASES["start"].format(next=states[state])
        if at:
            code = codes[at - 1]
            rule, sentence = reason(machine, here, code)
            site = code % machine.sites if isinstance(machine, Cascade) else None
            names = {"here": states[here], "next": states[state], "symbol": symbols[code]}
            sentence = sentence.format(site=site, **names)
            if rule:
                sentence = f"Rule ({rule}). {sentence}"
            if code < len(symbols) - 1:  # The last symbol is the idle one, which has no arrow.
                lit.update(_move_tags(here, state, rules[here][code]))
        first = max(at - _REACH, 0)
        cells = [symbols[code] for code in codes[first : at + _REACH]]
        strip = Strip("", cells, first, at, range(max(at - 1, 0), at))
        moment = Moment(
            f"square {at:,}", states[state], (state,), frozenset(lit), (strip,), sentence
        )
        if at < len(codes):
            yield moment
        elif random or not machine.accepting:
            yield replace(moment, verdict=f"The tape ends in {states[state]}.")
        else:
            outcome = "accepted" if machine.states[state] in machine.accepting else "rejected"
            verdict = f"{_VERDICTS[outcome]}: the tape ends in {states[state]}."
            yield replace(moment, verdict=verdict, outcome=outcome)


def word_moments(
    machine: Automaton, reading: Reading, start: State | None, most: int
) -> Iterator[Moment]:
    """Yield the start and at most `most` steps of `reading`.

    A finite machine shows all its live states. Any other follows one branch: an accepting one, or
    else the one that reads furthest, or if the search was stopped, one that is still running.
    """
    count = min(reading.steps, most) + 1
    steps: Iterator[Step] = islice(machine.steps(reading.word, start=start), count)
    path: Iterable[Branch | None] = [None] * count
    last = reading.steps
    if reading._parsed:  # The other branches were too many to follow.
        steps = (Step(number, (branch,)) for number, branch in enumerate(reading.branch[:count]))
    elif not isinstance(machine, Finite) and not machine.is_deterministic:
        path = _branch_to_show(machine, reading, start)
        last = len(path) - 1
    narrator = _Narrator(machine, reading)
    before = None
    for step, branch in zip(steps, path, strict=False):
        branch = branch or step.branches[0]
        moment = narrator.moment(step, before, branch)
        if step.number == last:
            outcome: str = reading.outcome
            if reading.output is not None and reading.accepted and not machine.accepting:
                verdict, outcome = f"The output is {''.join(reading.output) or 'empty'}.", ""
            elif reading.loop:
                verdict = f"… {reading.reason}"
            else:
                verdict = f"{_VERDICTS[reading.outcome]}. {reading.reason}"
            moment = replace(moment, verdict=verdict, outcome=outcome)
        yield moment
        before = branch


def _branch_to_show(machine: Automaton, reading: Reading, start: State | None) -> Sequence[Branch]:
    if reading.accepted is not None:
        return reading.branch
    end = next(islice(machine.steps(reading.word, start=start), reading.steps, None))
    return max(end.branches, key=lambda branch: branch.position).history()


class _Narrator:
    """Makes the `Moment` of each step of one reading."""

    def __init__(self, machine: Automaton, reading: Reading) -> None:
        self.machine, self.reading = machine, reading
        self.phrases = phrases(machine)
        self.rules = {arrow: number for number, arrow in enumerate(machine.arrows)}
        self.printed: dict[int, str] = {}
        if reading.output is not None:
            # A Mealy machine has no output for the start.
            path = reading.branch[len(reading.branch) - len(reading.output) :]
            for branch, text in zip(path, reading.output, strict=True):
                self.printed[branch.position] = self.printed.get(branch.position, "") + text

    def moment(self, step: Step, before: Branch | None, branch: Branch) -> Moment:
        machine = self.machine
        arrows: Sequence[Arrow]
        if isinstance(machine, Finite):
            live, arrows, state = step.states, step.arrows, set_name(machine, step.states)
        else:
            live, state = (branch.state,), place_name(machine, (branch.state, *branch.inside))
            arrows = [branch.arrow] if branch.arrow and not branch.inside else []
        indices = tuple(map(machine._place, live))
        lit = {f"state-{index}" for index in indices}
        for arrow in arrows:
            ends = machine._place(arrow.source), machine._place(arrow.target)
            lit.update(_move_tags(*ends, self.rules[arrow]))
        return Moment(
            f"step {step.number:,}",
            state,
            indices,
            frozenset(lit),
            tuple(self._strips(before, branch)),
            self._sentence(step, before, branch, state),
            tuple(map(name_text, branch.near_top(_DEPTH))) if isinstance(machine, PDA) else None,
        )

    def _strips(self, before: Branch | None, branch: Branch) -> Iterator[Strip]:
        if isinstance(self.machine, Turing):
            blank, tapes = name_text(self.machine.blank), branch.near_heads(2 * _REACH)
            for row, (squares, first, head) in enumerate(tapes):
                was = before.near_heads(0)[row].head if before else None
                last = range(0) if was is None else range(was, was + 1)
                name = f"tape {row + 1}" if len(tapes) > 1 else ""
                yield Strip(name, [*map(name_text, squares)], first, head, last, blank)
            return
        at = branch.position
        last = range(before.position if before else 0, at)
        first = max(min(last.start, at - 2 * _REACH), 0)
        cells = [*map(name_text, self.reading.word[first : at + 2 * _REACH])]
        is_transducer = self.reading.output is not None
        yield Strip("input" if is_transducer else "", cells, first, at, last)
        if is_transducer:
            if first == 0 and 0 in self.printed:  # A Moore machine prints before the first square.
                first = -1
            texts = [self.printed.get(square + 1, "") for square in range(first, at)]
            yield Strip("output", texts, first, None)

    def _sentence(self, step: Step, before: Branch | None, branch: Branch, state: str) -> str:
        machine, fields = self.machine, {"next": state}
        shows_sets = isinstance(machine, Finite) and not machine.is_deterministic
        if before is None:
            sentence = self.phrases["start set" if shows_sets else "start"]
        else:
            fields["here"] = place_name(machine, (before.state, *before.inside))
            fields["symbol"] = spelled(self.reading.word[before.position : branch.position])
            if shows_sets:
                sentence = self.phrases["set" if all(a.read for a in step.arrows) else "set with λ"]
            elif branch.arrow is None:
                sentence = self.phrases["stay"]
            else:
                sentence = arrow_sentence(machine, branch.arrow)
                fields |= arrow_fields(branch.arrow)
            if isinstance(machine, Turing):
                heads = [*zip(before.near_heads(0), branch.near_heads(1), strict=True)]
                fields["symbol"] = ", ".join(spelled(old.squares) for old, _ in heads)
                written = (new.squares[old.head - new.first] for old, new in heads)
                fields["write"] = ", ".join(spelled([symbol]) for symbol in written)
        if not shows_sets and (output := self.printed.get(branch.position)):
            sentence, fields["output"] = sentence + self.phrases["prints"], output
        if not isinstance(machine, Finite) and len(step.branches) > 1:
            sentence += self.phrases["branches"]
            fields["count"] = f"{len(step.branches):,}"
        return sentence.format_map(fields)
