"""`recatape explain --typewriter`."""

from __future__ import annotations

import math
from dataclasses import asdict
from itertools import groupby, islice

import numpy as np

from recatape.analysis import typewriter
from recatape.automaton import Machine
from recatape.cli import terminal
from recatape.support import limits
from recatape.tapes import Run, random_tape, read

__all__ = ["show_typewriter"]

_TITLES = {
    "word_rate": "words per second",
    "mean_length": "letters per word",
    "mean_moves": "letters per word, repeats counted once",
    "entropy_rate": "entropy rate, bits per square",
    "entropy_per_move": "entropy, bits per move",
}
_SAMPLE_WORDS, _SAMPLE_LETTERS, _SAMPLE_SQUARES = 5, 14, 10**6


def show_typewriter(
    machine: Machine, squares: int, seed: int | None, dt: float | None, json: bool
) -> None:
    """Print the first words of a random run, and its statistics beside the exact ones."""
    exact = typewriter.exact_words(machine, dt=dt)
    tape = random_tape(machine, squares, seed, dt=dt)
    with terminal.progress_bar("Typing", 3 * squares) as advance:
        run = read(machine, tape, progress=advance)
        measured = typewriter.measured_words(run, progress=advance)
        lengths = typewriter.word_lengths(run)
    bins = _length_bins(run, lengths, exact.mean_length)
    if json:
        facts = {"squares": squares, "seed": tape.seed, "dt": tape.dt, "words": len(lengths)}
        both = {"measured": asdict(measured), "exact": asdict(exact), "lengths": bins}
        terminal.print_json({**facts, **both, "notes": machine.notes})
        return
    terminal.print_heading(machine)
    terminal.say(
        f"\n{squares:,} squares of {tape.dt:.4g} s, seed {tape.seed}, typed {len(lengths):,} whole "
        "words. Each square types the state, and an accepting state is a space."
    )
    _show_first_words(run)
    terminal.say()
    terminal.print_table(
        ["", "measured", "exact"],
        [
            (title, _shown(getattr(measured, key)), _shown(getattr(exact, key)))
            for key, title in _TITLES.items()
        ],
    )
    if bins:
        terminal.say()
        terminal.print_table(
            ["fraction of words with more letters than", "measured", "exact"],
            [(f"{b['longer_than']:,}", _shown(b["measured"]), _shown(b["exact"])) for b in bins],
        )


def _shown(value: float) -> str:
    return "none" if math.isnan(value) else f"{value:.4g}"


def _length_bins(run: Run, lengths: np.ndarray, mean: float) -> list[dict[str, float]]:
    """Return the share of long words at a few round lengths about the mean."""
    if not mean < 1e12 or len(run.machine.states) > limits.WORD_LAW_STATES.most:
        return []
    marks = sorted({max(1, int(float(f"{mean * 2.0**power:.1g}"))) for power in range(-3, 3)})
    tail = typewriter.word_length_tail(run.machine, marks, dt=run.tape.dt)
    return [
        {
            "longer_than": mark,
            "measured": float(np.mean(lengths > mark)) if len(lengths) else math.nan,
            "exact": float(share),
        }
        for mark, share in zip(marks, tail, strict=True)
    ]


def _show_first_words(run: Run) -> None:
    machine = run.machine
    opening = read(machine, run.tape[:_SAMPLE_SQUARES])
    for number, word in enumerate(islice(typewriter.words(opening), _SAMPLE_WORDS)):
        if not number:
            terminal.say("The first words, with ×n for a letter typed n times:\n")
        counts = [(machine.label(state), len(list(same))) for state, same in groupby(word)]
        letters = [f"{name}×{count}" if count > 1 else name for name, count in counts]
        if len(letters) > _SAMPLE_LETTERS:
            letters[_SAMPLE_LETTERS - 3 : -3] = ["…"]
        terminal.say("  " + " ".join(letters))
