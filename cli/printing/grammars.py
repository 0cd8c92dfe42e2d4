"""What `read` and `explain` print about grammars and context-free languages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from recatape.automaton.kinds import PDA, Grammar, Production, Reading
from recatape.automaton.kinds.grammar import sentential_forms
from recatape.automaton.theory.grammars.rules import rule_text
from recatape.cli import terminal
from recatape.support.errors import LimitError, counted, listed

if TYPE_CHECKING:
    from recatape.automaton.theory.grammars.facts import ContextFreeFacts

__all__ = ["derivation_of", "show_derivation", "show_grammar", "show_language"]

_WIDEST_FORM = 72
_LISTED = 40


def _applied(run: Reading) -> list[Production]:
    return Grammar._applied(branch.arrow for branch in run.branch)


def derivation_of(grammar: Grammar, run: Reading) -> list[str] | None:
    """Return the sentential forms of a leftmost derivation, unless there is none or it is huge."""
    if not run.accepted:
        return None
    try:
        forms = sentential_forms(grammar, _applied(run))
    except LimitError:
        return None
    return [grammar._spelled(form) if form else "" for form in forms]


def show_derivation(grammar: Grammar, run: Reading, most: int | None) -> None:
    """Print up to `most` steps of the leftmost derivation, each with its production."""
    if not run.accepted:
        return
    applied = _applied(run)
    forms = [grammar._spelled(form) for form in sentential_forms(grammar, applied[:most])]
    if most is not None:
        forms = [form if len(form) <= _WIDEST_FORM else form[:_WIDEST_FORM] + "…" for form in forms]
    width = min(max(map(len, forms)), _WIDEST_FORM + 1)
    terminal.say(f"\nA leftmost derivation:\n    {forms[0]}")
    for form, production in zip(forms[1:], applied, strict=False):
        terminal.say(f"  ⇒ {form:{width}}   by {rule_text(grammar, production)}")
    if most is not None and len(applied) > most:
        terminal.say(f"… and {counted(len(applied) - most, 'more step')}; --all lists them.")


def show_grammar(grammar: Grammar, every: bool) -> None:
    """Print the four parts of a grammar."""
    most = len(grammar.stack_alphabet) if every else _LISTED
    terminal.say("\nG = (V, Σ, R, S)", "bold")
    terminal.say(f"V = {{{listed(grammar.variables, most, 200)}}}")
    terminal.say(f"Σ = {{{listed(grammar.alphabet, most, 200)}}}")
    terminal.say(f"The start variable is {grammar.start_variable}, and R has these productions:\n")
    lines = grammar._lines
    for line in lines[:most]:
        terminal.say(f"  {line}")
    if lines[most:]:
        terminal.say(
            f"… and those of {counted(len(lines) - most, 'more variable')}; --all lists them."
        )


def show_language(machine: PDA, facts: ContextFreeFacts, every: bool) -> None:
    """Print what is known of the language, and of a grammar's variables and ambiguity."""
    terminal.say()
    for title, text in facts._lines(machine, every).items():
        terminal.say(f"{title:21}{text}")
    if facts.ambiguity and isinstance(machine, Grammar):
        for tree in facts.ambiguity.trees:
            terminal.say(
                "\n  " + " ⇒ ".join(map(machine._spelled, sentential_forms(machine, tree)))
            )
            for row in _outline(machine, tree):
                terminal.say(f"  {row}")


def _outline(grammar: Grammar, applied: Sequence[Production]) -> Iterator[str]:
    """Yield a parse tree as lines, with the children of each symbol indented below it."""
    productions = iter(applied)
    pending = [(grammar.start_variable, "", "")]
    while pending:
        symbol, branch, indent = pending.pop()
        yield branch + grammar._spelled([symbol] if symbol else [])
        if symbol in grammar._alternatives:
            *others, last = next(productions).right or ("",)
            pending.append((last, indent + "└─ ", indent + "   "))
            pending += [(child, indent + "├─ ", indent + "│  ") for child in reversed(others)]
