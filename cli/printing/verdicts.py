"""A verdict on one screen: the outcome and what it covers, then a line for each check."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING

from recatape.cli import terminal

if TYPE_CHECKING:
    from collections.abc import Iterable

    from recatape.analysis.agreement import Check, Verdict
    from recatape.automaton import Machine

# The screen that a verdict is made to fit. It is fixed, so that output is the same everywhere.
COLUMNS, LINES = 80, 40

_STYLES = {"agree": "green", "disagree": "red", "inconclusive": "yellow"}


class Screen:
    """Prints a verdict, and counts the lines that are left of one screen.

    Attributes:
        every: Whether to print everything, however long it is.
        room: The lines that are left.
    """

    def __init__(self, *, every: bool) -> None:
        self.every, self.room = every, LINES

    def say(self, text: str = "", style: str | None = None) -> None:
        """Print a paragraph."""
        self.room -= height(text)
        terminal.say(text, style)

    def verdict(self, verdict: Verdict, form: str = "{}: {}", *, by_clause: bool = False) -> None:
        """Print the outcome and its reason in this `form`, with a line for each clause if asked."""
        reason = re.sub(r"(?<=[.;]) ", "\n  ", verdict.reason) if by_clause else verdict.reason
        self.say(form.format(verdict.outcome, reason), f"bold {_STYLES[verdict.outcome]}")

    def machine(self, machine: Machine, notes: Iterable[str]) -> None:
        """Print which machine the verdict is on, with its notes and others."""
        self.say(terminal.heading(machine))
        for note in dict.fromkeys([*machine.notes, *notes]):
            self.say(f"Note: {note}", "dim")

    def checks(self, verdict: Verdict, reserve: int) -> None:
        """Print a line for each check. Failures get their details if `reserve` lines stay free."""
        name_width = max(len(check.name) for check in verdict.checks)
        outcome_width = max(len(check.outcome) for check in verdict.checks)

        def entry(check: Check, text: str) -> str:
            head = f"{check.outcome:{outcome_width}}  {check.name:{name_width}}  "
            indents = {"initial_indent": head, "subsequent_indent": " " * len(head)}
            return textwrap.fill(text, COLUMNS, **indents)  # type: ignore[arg-type]

        entries = {check: entry(check, check.summary) for check in verdict.checks}
        spare = self.room - reserve - 1 - sum(map(height, entries.values()))
        for check in sorted(verdict.checks, key=lambda check: check.p_value or 0.0):
            if self.every or check.outcome == "disagree":
                full = entry(check, _with_p_value(check))
                spare -= height(full) - height(entries[check])
                if self.every or spare >= 0:
                    entries[check] = full
        self.say()
        for check, text in entries.items():
            self.say(text, "red" if check.outcome == "disagree" else None)


def height(text: str) -> int:
    """Return the lines that `text` takes on the screen."""
    lines = (textwrap.wrap(line, COLUMNS, break_on_hyphens=False) for line in text.split("\n"))
    return sum(len(wrapped) or 1 for wrapped in lines)


def format_p_value(p: float) -> str:
    """Return "p = 0.43", or a bound for a p-value that underflows."""
    return f"p = {p:.2g}" if p > 1e-300 else "p < 1e-300"


def _with_p_value(check: Check) -> str:
    if check.p_value is None:
        return check.detail
    return f"{format_p_value(check.p_value)}: {check.detail}"
