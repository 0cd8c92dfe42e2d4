"""What `explain` prints."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from recatape.automaton.kinds import PDA, Automaton, Finite, Regex, Turing
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.machine import Machine, State
from recatape.automaton.theory.budgets import formal_table
from recatape.automaton.theory.explanation import Explanation
from recatape.automaton.theory.tables import MARKS, text_table, transition_table
from recatape.cli import terminal
from recatape.support.errors import counted

_ROWS, _WIDTH, _PAIRS, _EXPRESSION = 40, 118, 10, 400
_TERMS = (
    "A recurrent class is a smallest set of states that a random tape never leaves. A reset word "
    "leads every state to the same state. The transition monoid is the set of maps from states to "
    "states that words make. Aperiodic means that no word moves a state around a cycle of two or "
    "more states. A star-free language can be written with complements and without *."
)
_MEANINGS = {"Z₀": ", the stack at the start", "B": ", the blank"}


def table_rows(machine: Machine) -> list[list[State]]:
    """Return δ, with a row for each state."""
    return [[machine.states[to] for to in row] for row in formal_table(machine).tolist()]


def word_text(word: Sequence[str]) -> str:
    """Return a word with spaces between its symbols."""
    return " ".join(word) or "ε, the empty word"


def _set(names: Iterable[str], every: bool) -> str:
    items = list(names)
    return (
        "{" + ", ".join(items if every or len(items) <= 16 else [*items[:3], "…", items[-1]]) + "}"
    )


def show_tuple(machine: Machine, every: bool) -> None:
    """Print the five parts of a machine, with its table."""

    def states(members: Iterable[State]) -> str:
        return _set(map(machine.label, members), every)

    terminal.say("\nM = (Q, Σ, δ, q₀, F)", "bold")
    terminal.say(f"Q  = {states(machine.states)}")
    terminal.say(f"Σ  = {_set(machine.alphabet, every)}")
    terminal.say(f"q₀ = {machine.label(machine.start)}")
    terminal.say(f"F  = {states(sorted(machine.accepting, key=machine.index))}")
    if outputs := machine.outputs:
        printed = (f"{machine.label(state)}: {text or 'ε'}" for state, text in outputs.items())
        terminal.say(f"Outputs, which the facts below ignore: {_set(printed, every)}")
    if max(len(machine.states), len(machine.alphabet) / 2) > _ROWS and not every:
        terminal.say("δ  is too large to show; --all shows it, and -o writes it.")
        return
    terminal.say(f"δ is this table, in which {MARKS}. A dot means no change of state:")
    columns = [["", *map(machine.label, machine.states)]]
    for place, state in enumerate(machine.states, 1):
        marks = "→" * (state == machine.start) + "*" * (state in machine.accepting)
        columns[0][place] = f"{marks:>2} {columns[0][place]}"
    for symbol, column in zip(
        machine.alphabet, zip(*table_rows(machine), strict=True), strict=True
    ):
        pairs = zip(machine.states, column, strict=True)
        columns.append([symbol, *("·" if to == q else machine.label(to) for q, to in pairs)])
    terminal.say("\n" + text_table(list(zip(*columns, strict=True)), _WIDTH))


def show_given(machine: Automaton, every: bool) -> None:
    """Print the parts of a machine of any kind, as its author gave them."""
    if isinstance(machine, Regex):
        terminal.say(f"\nExpression = {machine.text}\nΣ = {_set(machine.alphabet, every)}")
        return
    parts = {"Q": _set(map(str, machine.states), every), "Σ": _set(machine.alphabet, every)}
    if isinstance(machine, PDA | Turing):
        held = machine.stack_alphabet if isinstance(machine, PDA) else machine.tape_alphabet
        parts["Γ"] = _set(held, every)
    parts |= {"δ": "", "q₀": str(machine.start)}
    if isinstance(machine, PDA):
        parts["Z₀"] = spelled(machine.start_stack)
    elif isinstance(machine, Turing):
        parts["B"] = machine.blank
    if machine.accepting or machine.kind not in ("mealy", "moore"):
        parts["F"] = _set((str(q) for q in machine.states if q in machine.accepting), every)
    terminal.say(f"\nM = ({', '.join(parts)})", "bold")
    for name, text in parts.items():
        if text:
            terminal.say(f"{name:2} = {text}{_MEANINGS.get(name, '')}")
    if isinstance(machine, PDA | Turing):
        way = "deterministic" if machine.is_deterministic else "nondeterministic"
        terminal.say(f"It is {way}, and accepts by {machine.accept_by}.")
    rows = len(machine.states) if isinstance(machine, Finite) else len(machine.arrows) / 3
    if max(rows, len(machine.alphabet) / 2) > _ROWS and not every:
        terminal.say("δ  is too large to show; --all shows it.")
        return
    terminal.say(
        f"δ is this table, in which {MARKS}:\n\n{text_table(transition_table(machine), _WIDTH)}"
    )


def show_reachable(machine: Automaton, facts: Explanation, every: bool) -> None:
    """Print what is known of a machine for which no DFA is at hand."""
    reached = set(facts.reachable or ())
    lost = [str(state) for state in machine.states if state not in reached]
    which = f"all states but {_set(lost, every)}" if lost else "every state"
    terminal.say(f"\nArrows lead from the start state to {which}.")
    if isinstance(machine, Finite) and "minimal" in facts.stopped:
        terminal.say(f"The other facts need its DFA, and {facts.stopped['minimal']}.")
    else:
        terminal.say(f"The facts about a DFA do not apply to a {machine.description}.")


def show_facts(machine: Machine, facts: Explanation, every: bool, noun: str = "machine") -> None:
    """Print what the theory found about `machine`, which is called `noun`."""

    def states(members: Iterable[State]) -> str:
        return _set(map(machine.label, members), every)

    def line(title: str, key: str, text: object) -> None:
        reason = facts.stopped.get(key, "").replace("raise the budget", "raise --max-steps")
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
        f"this {noun}" if same else f"{len(kept):,} of the states, {states(kept)}",
    )
    expression = facts.regular_expression or ""
    if len(expression) > _EXPRESSION and not every:
        expression = f"{len(expression):,} characters long; --all shows it"
    line("Regular expression", "regular_expression", expression)
    reset = facts.reset_word
    line("Reset word", "reset_word", "there is none" if reset is None else word_text(reset))
    line("Transition monoid", "monoid_size", f"size {facts.monoid_size or 0:,}")
    line("Aperiodic", "aperiodic", "yes" if facts.aperiodic else "no")
    line("Star-free language", "star_free", "yes" if facts.star_free else "no")
    if not facts.separating_words:
        line("Separating words", "separating_words", "none are needed for one state")
    terminal.say(f"\n{_TERMS}")
    if not facts.separating_words:
        return
    pairs = facts.separating_words
    terminal.say()
    terminal.print_table(
        ["states", "a shortest word that is accepted from only one of them"],
        [
            (", ".join(map(machine.label, pair)), word_text(word))
            for pair, word in islice(pairs.items(), None if every else _PAIRS)
        ],
        left=(0, 1),
    )
    if len(pairs) > _PAIRS and not every:
        terminal.say(f"… and {counted(len(pairs) - _PAIRS, 'more pair')}; --all lists them.")
