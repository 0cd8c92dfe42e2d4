"""What a worksheet asks about each kind of machine, with the answers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from recatape.analysis.teaching.moments import Moment, word_moments
from recatape.analysis.teaching.reasons import reason
from recatape.analysis.teaching.worksheets.practice import Word, shortest_routes
from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams import diagram
from recatape.automaton.diagrams.text import name_text
from recatape.automaton.kinds import PDA, Automaton, Finite, Grammar, Turing, as_automaton
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.machine import Machine
from recatape.support.errors import counted

__all__ = ["questions"]

_ROUTES = 3  # Questions on a shortest word between two states. They take a line each.
# Moves to search for an answer. More would decide more runs, but delay a machine that never halts.
_SEARCH_MOVES = 10_000


def questions(
    given: Machine | Automaton, words: list[Word], steps: int, rng: np.random.Generator
) -> dict[str, Any]:
    """Return what the sheet's template needs to know about a machine and its runs on `words`."""
    machine = as_automaton(given)
    if isinstance(machine, Grammar):
        return _grammar_questions(machine, words)
    if isinstance(machine, Finite):
        if isinstance(given, Machine):
            asked = _tape_questions(given, machine, words)
        else:
            asked = _word_questions(machine, words)
        asked["routes"] = [
            (name_text(here), name_text(there), spelled([*map(name_text, word)]))
            for here, there, word in shortest_routes(machine, _ROUTES, rng)
        ]
        answers = [
            text for trace in asked["traces"] for _, *box in trace["squares"] for text in box
        ]
        # The same for every box, so that its size gives nothing away.
        asked["letters"] = max(map(len, answers), default=1)
    else:
        asked = _run_questions(machine, words, steps)
    return asked | {
        "nondeterministic": not machine.is_deterministic,
        "accept_by": machine.accept_by,
        "start": name_text(machine.start),
        "accepting": [name_text(state) for state in machine._finals],
    }


def _tape_questions(machine: Machine, automaton: Finite, words: list[Word]) -> dict[str, Any]:
    """Return `_word_questions` for tapes, which may have idle squares. A cascade adds its rules."""
    asked = _word_questions(automaton._with(alphabet=machine.symbols), words)
    if isinstance(machine, Cascade):
        asked["rows"].append("rule")
        for trace, word in zip(asked["traces"], words, strict=True):
            for square, state, symbol in zip(
                trace["squares"], machine.walk(word), word, strict=False
            ):
                square.append(reason(machine, machine.index(state), machine.code(symbol)).rule)
    return asked | {
        "kind": "cascade" if isinstance(machine, Cascade) else "finite",
        # The diagram's legend tells of the other symbols that have no arrow.
        "idle": next((s for word in words for s in word if s not in machine.alphabet), None),
    }


def _word_questions(machine: Finite, words: list[Word]) -> dict[str, Any]:
    is_transducer, nondeterministic = machine._is_transducer, not machine.is_deterministic
    lambdas = not all(arrow.read for arrow in machine.arrows)
    # The start is worth a box where λ-moves lead on from it, or where it prints.
    asks_start = machine.kind == "moore" or lambdas
    rows = ["states" if nondeterministic else "state"]
    after_stop = ["∅" if nondeterministic else "–"]  # The answers once no arrow has fitted.
    if is_transducer:
        rows.append("output")
        after_stop.append("–")
    traces = []
    for word in words:
        reading = machine.run(word)
        squares, read = [], 0
        for number, moment in enumerate(word_moments(machine, reading, None, len(word))):
            tape, *printed = moment.strips
            read = tape.last.stop
            label = spelled([*map(name_text, word[tape.last.start : read])], empty="start")
            if number or asks_start:
                squares.append([label, moment.state, *(o.symbol(read - 1) or "λ" for o in printed)])
        squares += [[name_text(symbol), *after_stop] for symbol in word[read:]]
        branches = reading.branch if nondeterministic and reading.accepted else ()
        path = " → ".join(name_text(branch.state) for branch in branches)
        traces.append({"squares": squares, "accepted": reading.accepted, "path": path})
    return {
        "kind": "words",
        "rows": rows,
        "judged": bool(machine.accepting) or not is_transducer,
        "traces": traces,
        "stays": machine.unlisted == "stay",
        "lambdas": lambdas,
        "printing": {"mealy": "arrow", "moore": "state"}.get(machine.kind),
    }


def _run_questions(machine: Automaton, words: list[Word], steps: int) -> dict[str, Any]:
    runs: list[dict[str, Any]] = []
    for word in words:
        reading = machine.run(word, max_steps=steps if machine.is_deterministic else _SEARCH_MOVES)
        moments = list(word_moments(machine, reading, None, steps))
        verdict: str = reading.outcome
        if reading.accepted is None:
            verdict = "still running" if machine.is_deterministic else "undecided"
        elif not moments[-1].verdict:
            verdict += f", though this branch takes {counted(len(reading.branch) - 1, 'step')}"
        rows = [(moment.state, _columns(moment, word)) for moment in moments]
        runs.append({"rows": rows, "verdict": verdict})
    tapes = machine.tapes if isinstance(machine, Turing) else 0
    numbered = [f"tape {number + 1}" if tapes > 1 else "tape" for number in range(tapes)]
    cells = [cells for run in runs for _, columns in run["rows"] for cells, _ in columns]
    return {
        "kind": machine.kind,
        "columns": numbered or ["input left", "stack"],
        "blank": machine.blank if isinstance(machine, Turing) else None,
        "blocks": dict(_blocks(machine)),
        "stack": spelled(machine.start_stack, "") if isinstance(machine, PDA) else None,
        "runs": runs,
        # The same for every run, so that a table's size gives nothing away.
        "steps": max(len(run["rows"]) for run in runs),
        "letters": max(sum(map(len, each)) for each in cells),
        "state_letters": max(len(state) for run in runs for state, _ in run["rows"]),
    }


def _grammar_questions(grammar: Grammar, words: list[Word]) -> dict[str, Any]:
    derivations = []
    for word in words:
        forms = grammar.derivation(word) or []
        derivations.append(
            {
                "word": grammar._spelled(word),
                "forms": [grammar._spelled(form) for form in forms],
                "tree": diagram(grammar, path=word, legend=False).svg() if forms else "",
                "reason": grammar.run(word).reason,
            }
        )
    return {
        "kind": "grammar",
        "letters": 1,
        "productions": "\n".join(grammar._lines),
        "start_variable": grammar.start_variable,
        "derivations": derivations,
    }


def _blocks(machine: Automaton) -> Iterator[tuple[str, str]]:
    """Yield the name and the diagram of each building block, at every depth."""
    for state, block in machine.blocks.items() if isinstance(machine, Turing) else ():
        yield name_text(state), diagram(block, legend=False).svg()
        yield from ((f"{name_text(state)} › {name}", svg) for name, svg in _blocks(block))


def _columns(moment: Moment, word: Word) -> list[tuple[Sequence[str], int | None]]:
    """Return the symbols in each column of a configuration, and which of them is under a head."""
    if moment.stack is None:
        return [(strip.cells, (strip.head or 0) - strip.first) for strip in moment.strips]
    left = [name_text(symbol) for symbol in word[moment.strips[0].head :]]
    return [(left or ["λ"], None), (moment.stack or ["λ"], None)]
