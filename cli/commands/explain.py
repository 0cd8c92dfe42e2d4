"""`recatape explain`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.automaton import theory
from recatape.cli import terminal
from recatape.cli.options.against import only_one
from recatape.cli.options.common import (
    Blank,
    Dt,
    Json,
    Seed,
    option,
    optional_count,
    output_option,
)
from recatape.cli.options.lengths import optional_dt
from recatape.cli.options.machine import AcceptBy, MachineOptions, names_a_machine
from recatape.support import limits
from recatape.support.errors import LimitError, RecatapeError
from recatape.support.output import TABLE_ENDINGS, output_format
from recatape.support.serialization import write_table

if TYPE_CHECKING:
    from recatape.automaton.kinds import Automaton
    from recatape.automaton.kinds.views import AnyMachine
    from recatape.automaton.machine import Machine
    from recatape.automaton.theory import Explanation


@names_a_machine
def command(
    choice: MachineOptions,
    against: Annotated[
        list[str] | None,
        option(
            "--against",
            metavar="MACHINE",
            help="Check that MACHINE accepts the same words, and exit with status 1 if it does "
            "not. Do not repeat this option: to compare many machines, use `recatape grade`.",
        ),
    ] = None,
    typewriter: Annotated[
        bool,
        typer.Option(
            "--typewriter",
            help="Describe a random run as a text, as the paper does: each state is a letter, and "
            "an accepting state is the space between two words.",
        ),
    ] = False,
    squares: Annotated[
        str | None,
        option("--squares", metavar="K", help="Length of the tape for --typewriter. Default: 1e7."),
    ] = None,
    seed: Seed = None,
    dt: Dt = None,
    budget: Annotated[
        str | None,
        option(
            "--max-steps",
            "--budget",
            metavar="STEPS",
            help="Stop a search, such as the one for a reset word, after this many steps. "
            "Default: 1e5.",
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Print long tables and expressions in full.")
    ] = False,
    blank: Blank = None,
    accept_by: AcceptBy = None,
    output: Annotated[
        Path | None, output_option("Write the transition table as .csv, .tsv, .json or .xlsx.")
    ] = None,
    json: Json = False,
) -> None:
    """Describe a machine in the terms of automata theory.

    This prints the machine's formal definition and its transition table. For a finite machine it
    also finds the minimal DFA, a regular expression and other facts. For a grammar it finds
    the useless variables, whether the language is empty or finite, and a short ambiguous word.

    \b
    Example:
      recatape explain -N 3
      recatape explain -N 4 --against cascade:4
      recatape explain --typewriter --squares 1e6 --seed 1
    """
    from recatape.automaton import Machine
    from recatape.automaton.theory.budgets import BUDGET
    from recatape.automaton.theory.grading.submissions import opened

    if typewriter and (against or budget is not None):
        raise RecatapeError(
            "--typewriter does not go with --against or --max-steps (--budget); give one of them"
        )
    if not typewriter and (squares, seed, dt) != (None, None, None):
        raise RecatapeError("--squares, --seed and --dt work only with --typewriter; add it")
    if output is not None:
        output_format(output, TABLE_ENDINGS)
    most = optional_count(budget, "--max-steps", least=1) or BUDGET
    second = only_one(against, "grade compares many machines with one") if against else None
    machine = choice.build() if typewriter else choice.build_as_given(blank, accept_by)
    other = (
        None if second is None else opened(second, blank, accept_by, choice.plus, choice.decimal)
    )
    if every:
        limits.THEORY_CELLS.check(len(machine.states) * len(machine.alphabet), "leave --all out")
    if output is not None:
        dfa = _dfa(machine)
        _write_table(dfa or machine, output, _notes(machine, dfa))
    if typewriter and isinstance(machine, Machine):
        from recatape.cli.printing.typewriter import show_typewriter

        count = optional_count(squares, "--squares", least=1) or 10**7
        show_typewriter(machine, count, optional_count(seed, "--seed"), optional_dt(dt), json)
    elif other is not None:
        _compare(machine, other, most, json)
    else:
        _describe(machine, most, every, json)


def _dfa(machine: Automaton | Machine) -> Machine | None:
    """Return the complete DFA whose facts are told, if there is one and it is not too large."""
    from recatape.automaton import Machine

    with suppress(LimitError):
        if isinstance(plain := machine._plain, Machine):
            return plain
    return None


def _notes(machine: AnyMachine, dfa: Machine | None = None) -> tuple[str, ...]:
    """Return the notes on `machine`, with those on how its `dfa` was made, if that is shown."""
    notes = machine.notes if dfa is None or dfa is machine else dfa._own_notes
    return *notes, *machine.staying_notes()


def _heading(machine: Automaton | Machine) -> None:
    from recatape.cli.printing.readings import print_heading

    print_heading(machine, _notes(machine))


def _describe(machine: Automaton | Machine, budget: int, every: bool, json: bool) -> None:
    from recatape.automaton.kinds import Automaton
    from recatape.cli.printing import explanations

    with terminal.progress_bar("Searching", None):
        dfa = _dfa(machine)
        facts = theory.explain(machine, budget=budget)
    if json:
        terminal.print_json(_as_json(machine, dfa, facts))
        return
    _heading(machine)
    explanations.show_definition(machine, every)
    described = facts._machine
    if described is None or isinstance(described, Automaton):
        explanations.show_reachable(machine._automaton, facts, every)
        return
    if len(described.states) != len(machine.states) or not machine.is_deterministic:
        terminal.say(f"\nWhat follows is about its complete DFA, which has {described._size}.")
        if not machine._is_transducer:
            terminal.say("`recatape convert --to dfa` shows how that is made.")
    is_dfa = described is not machine and not machine._is_transducer
    explanations.show_facts(facts, every, "DFA" if is_dfa else "machine")


def _write_table(machine: Automaton | Machine, output: Path, notes: tuple[str, ...]) -> None:
    from recatape.automaton.kinds import Automaton
    from recatape.automaton.names import unused_name

    if isinstance(machine, Automaton):
        arrows = _arrows(machine)
        write_table(
            output, {key: [a[key] for a in arrows] for key in ("from", "label", "to")}, notes
        )
        return
    columns = dict(zip(machine.alphabet, machine._numbered.named_table().T.tolist(), strict=True))
    corner = unused_name("state", machine.alphabet)
    write_table(output, {corner: machine.states, **columns}, notes)


def _arrows(machine: Automaton) -> list[dict[str, Any]]:
    return [
        {"from": a.source, "label": machine.arrow_label(a), "to": a.target} for a in machine.arrows
    ]


def _rows(machine: Machine) -> Any:
    return machine._numbered.named_table().tolist()


def _five_tuple(machine: Automaton | Machine) -> dict[str, Any]:
    return {
        "states": machine.states,
        "alphabet": machine.alphabet,
        "start": machine.start,
        "accepting": machine._finals,
    }


def _as_json(
    machine: Automaton | Machine, dfa: Machine | None, facts: Explanation
) -> dict[str, Any]:
    from recatape.automaton.kinds import PDA, Automaton, Grammar
    from recatape.automaton.theory.explanation import FACTS
    from recatape.automaton.theory.finite import as_machine

    table = None if dfa is None or facts.reachable is None else _rows(dfa)
    result: dict[str, Any] = _five_tuple(dfa or machine) | {"table": table}
    result |= {name: getattr(facts, name) for name in (*FACTS, "stopped")}
    if facts.minimal is not None:
        smallest = as_machine(facts.minimal)
        result["minimal"] = _five_tuple(smallest) | {"table": _rows(smallest)}
        if isinstance(facts.minimal, Automaton):
            result["minimal"]["arrows"] = _arrows(facts.minimal)
        elif smallest.outputs:
            result["minimal"]["outputs"] = smallest.outputs
    if facts.separating_words is not None:
        pairs = facts.separating_words.items()
        result["separating_words"] = [{"states": pair, "word": word} for pair, word in pairs]
    if isinstance(machine, Automaton):
        about = {"kind": machine.kind, "deterministic": machine.is_deterministic}
        result["given"] = about | _five_tuple(machine) | {"arrows": _arrows(machine)}
    if isinstance(machine, Grammar):
        result["given"] |= machine._as_dict()
    if isinstance(machine, PDA) and facts.context_free:
        result["context_free"] = facts.context_free._as_dict(machine)
    return result | {"notes": _notes(machine, dfa)}


def _compare(
    machine: Automaton | Machine, other: Automaton | Machine, budget: int, json: bool
) -> None:
    from recatape.automaton import Machine
    from recatape.automaton.theory.finite import is_comparable
    from recatape.automaton.theory.grading.marks import compare
    from recatape.automaton.theory.tables import word_text

    doubt, which = None, "A shortest counterexample"
    if is_comparable(machine) and is_comparable(other):
        word = theory.counterexample(machine, other, budget=budget)
    else:
        found = compare(machine, other, budget)
        which = "The shortest counterexample found"
        word, doubt = found.word, None if found.proved else found.reason
    ours, theirs = (
        word is not None
        and (not isinstance(each, Machine) or set(word) <= set(each.alphabet))
        and bool(each.accepts(word))
        for each in (machine, other)
    )
    if json:
        facts = {"equivalent": None if doubt else word is None, "counterexample": word}
        by = None if ours == theirs else "machine" if ours else "against"
        notes = dict.fromkeys([*_notes(machine), *_notes(other), *filter(None, [doubt])])
        terminal.print_json({**facts, "accepted_by": by, "notes": list(notes)})
    else:
        _heading(machine)
        _heading(other)
        if doubt:
            terminal.say("\nUndecided: no counterexample was found.", "bold")
            terminal.say(f"The first machine was tried with the second as its reference. {doubt}")
        elif word is None:
            have_outputs = machine._is_transducer and other._is_transducer
            outputs = " and print the same outputs" if have_outputs else ""
            terminal.say(f"\nEquivalent: they accept the same words{outputs}.", "bold")
        else:
            yes, no = ("first", "second") if ours else ("second", "first")
            terminal.say(f"\nNot equivalent. {which}: {word_text(word)}", "bold")
            accepts = f"The {yes} accepts it, and the {no} does not."
            terminal.say("After it they print different outputs." if ours == theirs else accepts)
    if word is not None:
        raise typer.Exit(1)
