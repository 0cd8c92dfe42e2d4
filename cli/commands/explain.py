"""`recatape explain`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.automaton import theory
from recatape.cli import terminal
from recatape.cli.options.common import (
    Dt,
    Json,
    Seed,
    option,
    optional_count,
    optional_number,
    output_option,
)
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support import limits
from recatape.support.errors import RecatapeError
from recatape.support.output import TABLE_ENDINGS, output_format, write_table

if TYPE_CHECKING:
    from recatape.automaton.machine import Machine, State
    from recatape.automaton.theory import Explanation

_ROWS, _WIDTH, _PAIRS, _EXPRESSION = 40, 118, 10, 400


@names_a_machine
def command(
    choice: MachineOptions,
    against: Annotated[
        str | None,
        option(
            "--against",
            metavar="FILE",
            help="Check that this machine accepts the same words, and exit with 1 if not.",
        ),
    ] = None,
    typewriter: Annotated[
        bool, typer.Option("--typewriter", help="Show a run as words, measured and exact.")
    ] = False,
    squares: Annotated[
        str | None, option("--squares", metavar="K", help="The typewriter's tape. Default: 1e7.")
    ] = None,
    seed: Seed = None,
    dt: Dt = None,
    budget: Annotated[
        str | None,
        option("--budget", metavar="COUNT", help="How much a search may find. Default: 1e5."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Shorten nothing that is long.")] = False,
    output: Annotated[
        Path | None, output_option("The transition table: .csv, .tsv, .json or .xlsx.")
    ] = None,
    json: Json = False,
) -> None:
    """Describe the machine in the terms of automata theory, or as the paper's typewriter.

    \b
    Example:
      recatape explain -N 3
      recatape explain -N 4 --against cascade:4
      recatape explain --typewriter --squares 1e6 --seed 1
    """
    from recatape.automaton.theory.budgets import BUDGET

    if typewriter and (against is not None or budget is not None):
        raise RecatapeError("--typewriter does not go with --against or --budget; give one of them")
    if not typewriter and (squares, seed, dt) != (None, None, None):
        raise RecatapeError("--squares, --seed and --dt are the typewriter's; add --typewriter")
    if output is not None:
        output_format(output, TABLE_ENDINGS)
    most = optional_count(budget, "--budget", least=1) or BUDGET
    machine = choice.build()
    other = None if against is None else MachineOptions(machine=against).build()
    if every:
        limits.THEORY_CELLS.check(len(machine.states) * len(machine.alphabet), "leave --all out")
    if output is not None:
        _write_table(machine, output)
    if typewriter:
        from recatape.cli.printing.typewriter import show_typewriter

        count = optional_count(squares, "--squares", least=1) or 10**7
        show_typewriter(
            machine, count, optional_count(seed, "--seed"), optional_number(dt, "--dt"), json
        )
    elif other is not None:
        _compare(machine, other, most, json)
    elif json:
        terminal.print_json(_as_json(machine, theory.explain(machine, budget=most)))
    else:
        with terminal.progress_bar("Searching", None):
            facts = theory.explain(machine, budget=most)
        terminal.print_heading(machine)
        _show_tuple(machine, every)
        _show_facts(machine, facts, every)


def _rows(machine: Machine) -> list[list[State]]:
    from recatape.automaton.theory.budgets import formal_table

    return [[machine.states[to] for to in row] for row in formal_table(machine).tolist()]


def _write_table(machine: Machine, output: Path) -> None:
    from recatape.automaton.turing import unused_name

    columns = dict(zip(machine.alphabet, zip(*_rows(machine), strict=True), strict=True))
    corner = unused_name("state", machine.alphabet)
    write_table(output, {corner: machine.states, **columns}, machine.notes)


def _five_tuple(machine: Machine) -> dict[str, Any]:
    return {
        "states": machine.states,
        "alphabet": machine.alphabet,
        "start": machine.start,
        "accepting": sorted(machine.accepting, key=machine.index),
    }


def _as_json(machine: Machine, facts: Explanation) -> dict[str, Any]:
    result = _five_tuple(machine) | {"table": None if facts.reachable is None else _rows(machine)}
    result |= {field.name: getattr(facts, field.name) for field in fields(facts)}
    if facts.minimal is not None:
        result["minimal"] = _five_tuple(facts.minimal) | {"table": _rows(facts.minimal)}
    if facts.separating_words is not None:
        pairs = facts.separating_words.items()
        result["separating_words"] = [{"states": pair, "word": word} for pair, word in pairs]
    return result | {"notes": machine.notes}


def _word(word: Sequence[str]) -> str:
    return " ".join(word) or "ε, the empty word"


def _set(names: Iterable[str], every: bool) -> str:
    items = list(names)
    return (
        "{" + ", ".join(items if every or len(items) <= 16 else [*items[:3], "…", items[-1]]) + "}"
    )


def _show_tuple(machine: Machine, every: bool) -> None:
    def states(members: Iterable[State]) -> str:
        return _set(map(machine.label, members), every)

    terminal.say("\nM = (Q, Σ, δ, q₀, F)", "bold")
    terminal.say(f"Q  = {states(machine.states)}")
    terminal.say(f"Σ  = {_set(machine.alphabet, every)}")
    terminal.say(f"q₀ = {machine.label(machine.start)}")
    terminal.say(f"F  = {states(sorted(machine.accepting, key=machine.index))}")
    if outputs := machine.outputs:
        printed = (f"{machine.label(state)}: {text or 'ε'}" for state, text in outputs.items())
        terminal.say(f"Outputs, which do not count in what follows: {_set(printed, every)}")
    if max(len(machine.states), len(machine.alphabet) / 2) > _ROWS and not every:
        terminal.say("δ  is too large to show; --all shows it, and -o writes it.")
        return
    terminal.say("δ, with → for the start, * for accepting, and · where the state stays:")
    columns = [["", *map(machine.label, machine.states)]]
    for place, state in enumerate(machine.states, 1):
        marks = "→" * (state == machine.start) + "*" * (state in machine.accepting)
        columns[0][place] = f"{marks:>2} {columns[0][place]}"
    for symbol, column in zip(machine.alphabet, zip(*_rows(machine), strict=True), strict=True):
        pairs = zip(machine.states, column, strict=True)
        columns.append([symbol, *("·" if to == q else machine.label(to) for q, to in pairs)])
    widths = [max(map(len, column)) for column in columns]
    spare = sum(widths) + 2 * len(widths) <= _WIDTH
    margin, *cells = (
        [cell.ljust(width + spare) for cell in column]
        for column, width in zip(columns, widths, strict=True)
    )
    bands = [margin]
    for cell in cells:
        if bands[-1] is not margin and len(bands[-1][0]) + len(cell[0]) > _WIDTH:
            bands.append(margin)
        bands[-1] = [f"{row} {each}" for row, each in zip(bands[-1], cell, strict=True)]
    for band in bands:
        terminal.say("\n" + "\n".join(row.rstrip() for row in band))


def _show_facts(machine: Machine, facts: Explanation, every: bool) -> None:
    def states(members: Iterable[State]) -> str:
        return _set(map(machine.label, members), every)

    def line(title: str, key: str, text: object) -> None:
        reason = facts.stopped.get(key, "").replace("raise the budget", "raise --budget")
        terminal.say(f"{title:20}{f'stopped: {reason}' if reason else text}")

    terminal.say()
    if facts.reachable is None:
        line("Theory", "reachable", "")
        return
    lost = sorted(set(machine.states) - set(facts.reachable), key=machine.index)
    line("Reachable", "reachable", f"all but {states(lost)}" if lost else "every state")
    classes = facts.recurrent_classes or ()
    listed = [states(members) for members in (classes if every else classes[:_PAIRS])]
    more = f" and {len(classes) - len(listed):,} more" if len(listed) < len(classes) else ""
    line("Recurrent classes", "recurrent_classes", ", ".join(listed) + more)
    kept = (facts.minimal or machine).states
    same = facts.minimal is machine
    line(
        "Minimal DFA",
        "minimal",
        "this machine" if same else f"{len(kept):,} of the states, {states(kept)}",
    )
    expression = facts.regular_expression or ""
    if len(expression) > _EXPRESSION and not every:
        expression = f"{len(expression):,} characters long; --all shows it"
    line("Regular expression", "regular_expression", expression)
    reset = facts.reset_word
    line("Reset word", "reset_word", "there is none" if reset is None else _word(reset))
    line("Transition monoid", "monoid_size", f"size {facts.monoid_size or 0:,}")
    line("Aperiodic", "aperiodic", "yes" if facts.aperiodic else "no")
    line("Star-free language", "star_free", "yes" if facts.star_free else "no")
    if not facts.separating_words:
        line("Separating words", "separating_words", "none are needed for one state")
        return
    pairs = facts.separating_words
    terminal.say()
    terminal.print_table(
        ["states", "a shortest word that is accepted from just one"],
        [
            (", ".join(map(machine.label, pair)), _word(word))
            for pair, word in islice(pairs.items(), None if every else _PAIRS)
        ],
        left=(0, 1),
    )
    if len(pairs) > _PAIRS and not every:
        terminal.say(f"… and {len(pairs) - _PAIRS:,} more pairs; --all lists them.")


def _compare(machine: Machine, other: Machine, budget: int, json: bool) -> None:

    word = theory.counterexample(machine, other, budget=budget)
    ours, theirs = (
        word is not None and set(word) <= set(each.alphabet) and each.accepts(word)
        for each in (machine, other)
    )
    if json:
        facts = {"equivalent": word is None, "counterexample": word}
        by = None if ours == theirs else "machine" if ours else "against"
        notes = dict.fromkeys([*machine.notes, *other.notes])
        terminal.print_json({**facts, "accepted_by": by, "notes": list(notes)})
    else:
        terminal.print_heading(machine)
        terminal.print_heading(other)
        if word is None:
            moore = " and print the same outputs" if machine.outputs and other.outputs else ""
            terminal.say(f"\nEquivalent: they accept the same words{moore}.", "bold")
        else:
            yes, no = ("first", "second") if ours else ("second", "first")
            terminal.say(f"\nNot equivalent. A shortest counterexample: {_word(word)}", "bold")
            accepts = f"The {yes} accepts it, and the {no} does not."
            terminal.say("After it they print different outputs." if ours == theirs else accepts)
    if word is not None:
        raise typer.Exit(1)
