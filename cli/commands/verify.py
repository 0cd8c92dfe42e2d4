"""`recatape verify`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.analysis import agreement
from recatape.cli import terminal
from recatape.cli.options.common import (
    Alpha,
    Dt,
    Json,
    Seed,
    Start,
    option,
    optional_count,
    output_option,
)
from recatape.cli.options.lengths import Squares, optional_dt
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.cli.options.records import Frame, RecordColumns, States, TimeUnit, reading_options
from recatape.cli.options.tapes import tape_file
from recatape.cli.printing.verdicts import Screen, format_p_value
from recatape.support.errors import LimitError, RecatapeError, counted, listed, quoted
from recatape.support.output import TABLE_ENDINGS, output_format
from recatape.support.serialization import write_table
from recatape.support.text import read_text
from recatape.support.values import parse_number

if TYPE_CHECKING:
    from recatape.analysis.agreement import RateEstimate, Verdict
    from recatape.automaton import Machine

_RATE_TABLE_LINES = 4  # a blank line, the header, its rule and the hint below
_FEWEST_RATES = 2  # k_minus and k_plus


@names_a_machine
def command(
    choice: MachineOptions,
    tape: Annotated[
        str | None,
        option(
            "--tape",
            metavar="FILE",
            help="Test a tape file, for example one from your own generator.",
        ),
    ] = None,
    trace: Annotated[
        str | None,
        option(
            "--trace",
            metavar="TABLE",
            help="Test a table of times and states, from your simulator or from an "
            "experiment, and estimate its rates.",
        ),
    ] = None,
    frame: Frame = None,
    time_unit: TimeUnit = None,
    states: States = None,
    column: RecordColumns = None,
    head: Annotated[
        str | None,
        option(
            "--head",
            metavar="FILE.py:NAME",
            help="Run this Python file and test its function NAME. That is step(state, symbol) or "
            "step(state, symbol, N), which returns the next state, or read(tape), which "
            "returns the last state. It may be a method, as in head.py:machine.step.",
        ),
    ] = None,
    squares: Squares = None,
    seed: Seed = None,
    dt: Dt = None,
    start: Start = None,
    alpha: Alpha = "0.001",
    every: Annotated[
        bool, typer.Option("--all", help="Print the details of every check, and every rate.")
    ] = False,
    output: Annotated[
        Path | None,
        output_option(
            "Write the checks, or the rates of a trace, to a .csv, .tsv, .json or .xlsx file."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Check that random tapes follow the master equation, or test your own simulator.

    With none of --tape, --trace and --head, it proves and tests recatape's own simulation.
    The verdict is agree, disagree (exit status 1), or inconclusive if there is too little data.
    It also names the symbols whose rates it had too little data to test.

    \b
    Example:
      recatape verify -N 5
      recatape tape -N 5 --seed 1 -o lesson.tape
      recatape verify --tape lesson.tape
    """
    from recatape.analysis.agreement import verification
    from recatape.analysis.agreement.verdict import checked_alpha
    from recatape.analysis.records.trace import Trace, may_count_from_one

    verification.check_options(
        "--", tape=tape, trace=trace, head=head, squares=squares, seed=seed, dt=dt, start=start
    )
    if trace is None and (frame or time_unit or states or column):
        raise RecatapeError(
            "--frame, --time-unit, --states and --column describe the file of --trace; give "
            "--trace too"
        )
    if output is not None:
        output_format(output, TABLE_ENDINGS)
    level, seconds = checked_alpha(parse_number(alpha, "--alpha")), optional_dt(dt)
    facts: dict[str, Any] = {}
    rates: list[RateEstimate] = []
    machine = choice.build()
    notes: list[str] = []
    if head is not None:
        with redirect_stdout(sys.stderr):  # What the user's code prints must not spoil --json.
            report = agreement.check_head(machine, _function(head))
        verdict, facts = verification.head_verdict(report, level), {"head": asdict(report)}
    elif trace is not None:
        reading = reading_options(frame, states, column, choice.decimal, time_unit)
        record = Trace.load(trace, **reading)
        notes += record.notes
        if may_count_from_one(machine, [record]):
            notes.append("No state is 0. If the states count from 1, give --states from-1.")
        verdict = agreement.compare_trace(machine, record, alpha=level)
        try:
            rates = list(agreement.estimate_rates(machine, record, skip_impossible=True).values())
        except LimitError as error:
            notes.append(f"The rates were not estimated: {error}.")
        if verdict.checks[0].outcome == "disagree":
            notes.append("The rates leave out any jump for which the machine has no move.")
        facts = {"rows": len(record), "duration": record.duration}
        facts["rates"] = [rate.as_dict() for rate in rates]
    elif tape is not None:
        machine, given = tape_file(tape, choice, machine)
        with terminal.progress_bar("Reading", len(given)) as advance:
            verdict = agreement.verify(
                machine, tape=given, dt=seconds, start=start, alpha=level, progress=advance
            )
        facts = {"squares": len(given), "dt": seconds or given.dt}
    else:
        length = optional_count(squares, "--squares")
        length = verification.own_length(machine, level, seconds) if length is None else length
        number = optional_count(seed, "--seed")
        with terminal.progress_bar("Verifying", length) as advance:
            verdict = agreement.verify(
                machine, squares=length, seed=number, dt=seconds, alpha=level, progress=advance
            )
        facts = {"squares": length}
    if output is not None:
        _write(output, verdict, rates, (*machine.notes, *notes))
    if json:
        terminal.print_json({**verdict.as_dict(), **facts, "notes": [*machine.notes, *notes]})
    else:
        _print(verdict, machine, notes, rates, facts, every)
    if verdict.outcome == "disagree":
        raise typer.Exit(1)


def _function(name: str) -> Callable[..., object]:
    """Run the file of `FILE.py:NAME` as a module, and return that function."""
    import inspect
    from types import ModuleType

    from recatape.analysis.agreement.proofs.heads import described

    file, _, wanted = name.rpartition(":")
    if not file.lower().endswith(".py"):
        file, wanted = name, ""
    if not file.lower().endswith(".py"):
        raise RecatapeError(f"--head is {quoted(name)}; give a Python file, as in head.py:step")
    text, module = read_text(file), ModuleType("_recatape_head")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.append(str(Path(file).resolve().parent))
    try:
        exec(compile(text, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise RecatapeError(f"{file} can't be run: {described(error)}") from None
    own = [
        key
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__
    ]
    wanted = wanted or (own[0] if len(own) == 1 else "step")
    function: object = module
    for attribute in wanted.split("."):
        function = getattr(function, attribute, None)
    if not callable(function):
        mend = f"name one of {listed(own)} after a colon" if own else "define step(state, symbol)"
        raise RecatapeError(f"{file} has no function {quoted(wanted)}; {mend}")
    return function


def _write(path: Path, verdict: Verdict, rates: list[RateEstimate], notes: tuple[str, ...]) -> None:
    rows = [rate.as_dict() for rate in rates] or [check.as_dict() for check in verdict.checks]
    for row in rows[: len(rates)]:
        row["low"], row["high"] = row.pop("interval") or (None, None)
        row["method"] = row.pop("method")  # Last, so that the other columns keep their places.
    write_table(path, {key: [row[key] for row in rows] for key in rows[0]}, [str(verdict), *notes])


def _print(
    verdict: Verdict,
    machine: Machine,
    notes: list[str],
    rates: list[RateEstimate],
    facts: dict[str, Any],
    every: bool,
) -> None:
    screen = Screen(every=every)
    screen.verdict(verdict, by_clause="head" in facts)
    screen.machine(machine, notes)
    if "head" in facts:
        return
    if "squares" in facts:
        seed = "" if verdict.seed is None else f", seed {verdict.seed}"
        screen.say(f"Tape: {counted(facts['squares'], 'square')}{seed}.")
    screen.checks(verdict, reserve=1 + (_RATE_TABLE_LINES + _FEWEST_RATES if rates else 0))
    closing = [] if every else ["--all gives details."]
    if any(check.p_value is not None for check in verdict.checks):
        closing.insert(
            0, f"Overall {format_p_value(verdict.p_value)}; disagree means p ≤ {verdict.alpha:g}."
        )
    screen.say(" ".join(closing))
    if rates:
        _print_rates(rates, None if every else max(screen.room - _RATE_TABLE_LINES, _FEWEST_RATES))


def _print_rates(rates: list[RateEstimate], most: int | None) -> None:
    """Print the pooled rates, and as many others as fit, those with the most jumps first."""
    ranked = sorted(rates, key=lambda rate: (rate.name not in ("k_minus", "k_plus"), -rate.jumps))
    shown = {rate.name for rate in ranked[:most]}
    rows = [
        (
            rate.name,
            f"{rate.jumps:,}",
            "not determined" if rate.rate is None else f"{rate.rate:.4g}",
            " to ".join(f"{bound:.4g}" for bound in rate.interval or ()),
            f"{rate.model:.4g}",
        )
        for rate in rates
        if rate.name in shown
    ]
    terminal.say()
    terminal.print_table(["rate", "jumps", "estimate (/s)", "95 % interval", "machine (/s)"], rows)
    if len(rows) < len(rates):
        terminal.say(f"--all prints all {len(rates):,} rates, and -o rates.csv writes them.")
