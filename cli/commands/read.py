"""`recatape read`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from recatape.cli.options.common import Blank, Json, Start, option, optional_count, output_option
from recatape.cli.options.machine import AcceptBy, MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError
from recatape.support.output import TABLE_ENDINGS, output_format

if TYPE_CHECKING:
    from recatape.tapes import Tape


@names_a_machine
def command(
    choice: MachineOptions,
    tape: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TAPE",
            help="The word to read: typed symbols, '' for the empty word, a file, or - for "
            "standard input.",
        ),
    ] = None,
    named_tape: Annotated[
        str | None, option("--tape", metavar="TAPE", help="Another way to give the argument TAPE.")
    ] = None,
    words: Annotated[
        str | None,
        option(
            "--words",
            metavar="FILE",
            help='Run a list of words, one on each line. Write λ, ε or "" for the empty word.',
        ),
    ] = None,
    start: Start = None,
    blank: Blank = None,
    accept_by: AcceptBy = None,
    max_steps: Annotated[
        str | None,
        option(
            "--max-steps",
            "--budget",
            metavar="STEPS",
            help="Stop a Turing machine after this many steps, counted over all branches. Default: "
            "1e6, or 1e5 if it has choices. After as many, a pushdown automaton is parsed instead.",
        ),
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Print every step or word, however many there are.")
    ] = False,
    output: Annotated[
        Path | None,
        output_option(
            "Write a table with a row for each step or word: .csv, .tsv, .json or .xlsx."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Run a machine on a word, a tape file or a list of words, and show its steps.

    The exit status is 0 whether the word is accepted or rejected. If you name no machine, the
    cascade is used, with as many sites as the tape file says. With --json, the states of a run of
    more than 1,000,000 steps are listed only if you add --all.

    \b
    Example:
      recatape read -N 3 e1 d1 x d2
      recatape read --machine 'regex:(a|b)*abb' aabb
      recatape read --machine palindromes abba
      recatape read --machine 'grammar:S -> aSb | ε' aabb
      recatape read --machine 1RB1LB_1LA1RZ ''
    """
    from recatape.automaton import Machine
    from recatape.automaton.theory.finite import as_machine
    from recatape.cli.options.tapes import automaton_input, finite_tape, tape_notes
    from recatape.cli.printing.readings import TapeReport, WordReport, check_writable, print_run

    if output is not None:
        output_format(output, TABLE_ENDINGS)
    if sum([bool(tape), named_tape is not None, words is not None]) > 1:
        raise RecatapeError("give only one of typed symbols, a tape file, --tape and --words")
    tape = tape or ([] if named_tape is None else [named_tape])
    if (tape == ["-"] or words == "-") and "-" in (choice.machine, choice.sequence):
        raise RecatapeError("standard input can hold the tape or the machine, not both")
    steps = optional_count(max_steps, "--max-steps")
    machine = choice.build_as_given(blank, accept_by)
    if isinstance(machine, Machine) and steps is not None:
        raise RecatapeError(
            "--max-steps is for Turing machines and pushdown automata; this machine is finite"
        )
    if words is not None:
        from recatape.cli.printing.word_lists import read_list

        read_list(
            machine, words, max_steps=steps, start=start, every=every, output=output, json=json
        )
        return
    if not tape and (isinstance(machine, Machine) or machine.example is None):
        raise RecatapeError("give a TAPE to read ('' is the empty word), or a list with --words")
    word: tuple[str, ...] | Tape
    notes: list[str] = []
    if isinstance(machine, Machine):
        machine, word = finite_tape(tape, choice, machine)
    else:
        word, notes = automaton_input(tape, machine)
    report: WordReport | TapeReport
    if isinstance(word, tuple):
        report = WordReport(machine._automaton, word, start, steps)
    else:
        if output is not None:  # A long tape is refused before it is read.
            check_writable(len(word))
        report = TapeReport(as_machine(machine), word, start)
        notes += tape_notes(tape, report.machine, word)
    print_run(report, notes, every=every, output=output, json=json)
