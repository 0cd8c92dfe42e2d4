"""What `convert` makes of grammars and pushdown automata, with the steps.

Whether two grammars have one language is undecidable, so a result is only tested on words.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from recatape.automaton.kinds import PDA, Arrow, Automaton, Finite, Grammar
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.theory.context_free import as_pda, words_using_each_rule
from recatape.automaton.theory.finite import acceptor
from recatape.automaton.theory.grading.words import short_words
from recatape.automaton.theory.grammars.chomsky import chomsky_stages
from recatape.automaton.theory.grammars.linear import grammar_of_nfa, linearity, nfa_of_grammar
from recatape.automaton.theory.grammars.rules import rule_text
from recatape.automaton.theory.grammars.triples import added_names, grammar_of_pda
from recatape.automaton.theory.steps import Construction, ConversionStep, showing
from recatape.automaton.theory.tables import MARKS, Table
from recatape.support.errors import LimitError, RecatapeError, counted, quoted

__all__ = ["through_nfa", "to_cnf", "to_grammar", "to_pda"]

_SHORT_WORDS, _RULE_WORDS = 127, 100
"""How many words of each sort a result is tested on. Over two symbols, 127 reach length 6."""
_SHORT_LENGTH = 19
"""The longest of the short words, which only an alphabet of one symbol reaches."""


def _given(machine: Automaton, result: str) -> PDA | Finite:
    if isinstance(machine, PDA):
        return machine
    if not isinstance(machine, Finite):
        raise RecatapeError(
            f"{quoted(machine.name)} is a {machine.description}, whose language need not be "
            f"context-free, so it can't be turned into {result}"
        )
    return acceptor(machine, result)


def _productions(grammar: Grammar) -> Table:
    sides = grammar._alternatives.items()
    rows = [[name, "→ " + " | ".join(map(grammar._spelled, own))] for name, own in sides if own]
    return [["variable", "right sides"], *rows] if rows else []


def _opening(given: PDA | Finite) -> ConversionStep:
    if isinstance(given, Grammar):
        size = counted(len(given.productions), "production")
        text = f"It has {size}, and the start variable {given.start_variable}."
        return ConversionStep("The grammar", text, _productions(given))
    text = f"It has {counted(len(given.states), 'state')}. In the tables, {MARKS}."
    if isinstance(given, PDA):
        text += (
            f" The stack starts as {spelled(given.start_stack)}. It accepts by {given.accept_by}."
        )
    title = "The expression's automaton" if given.kind == "regex" else f"The {given.description}"
    return showing(given, title, text)


def to_pda(machine: Automaton) -> Construction:
    """Build a grammar's top-down automaton, or give a finite automaton a stack that it ignores."""
    given = _given(machine, "a pushdown automaton")
    if isinstance(given, Grammar):
        result = given.to_pda()
        return _tested(given, result, lambda: _top_down_steps(given, result))
    if isinstance(given, PDA):
        return _tested(given, given, lambda: (), "The machine is a pushdown automaton already.")
    result = as_pda(given)
    text = "Each arrow reads what it read before, and neither pops nor pushes."
    return _tested(given, result, lambda: [showing(result, "Leave the stack alone", text)])


def _top_down_steps(grammar: Grammar, result: PDA) -> Iterator[ConversionStep]:
    def only(arrows: Iterable[Arrow]) -> PDA:
        return result._with(arrows=tuple(arrows))

    first, *loops, last = result.arrows
    yield showing(
        only([first, last]),
        "Start and finish",
        f"The stack holds what the rest of the word must be derived from. So the first move pushes "
        f"the start variable {grammar.start_variable}, and the machine may accept when only the "
        f"bottom symbol {result.start_stack[0]} is left. A label means: read, pop → push.",
    )
    yield showing(
        only([first, *(arrow for arrow in loops if not arrow.read), last]),
        "Add a move for each production",
        "For A → w, the machine pops A and pushes w, with the first symbol of w on top. It reads "
        "nothing, and has to guess which production to use.",
    )
    yield showing(
        result,
        "Add a move for each terminal",
        "A terminal on top of the stack must be the next symbol of the word. The machine reads it "
        "and pops it. An accepting run now follows a leftmost derivation.",
    )


def to_grammar(machine: Automaton) -> Construction:
    """Apply the triple construction, or read a right-linear grammar off a finite automaton."""
    given = _given(machine, "a grammar")
    result, steps = _grammar(given)
    return _tested(given, result, steps, "It is a grammar already." if result is given else "")


def _grammar(given: PDA | Finite) -> tuple[Grammar, Callable[[], Iterable[ConversionStep]]]:
    if isinstance(given, Grammar):
        return given, lambda: ()
    if isinstance(given, PDA):
        result, origins = grammar_of_pda(given)
        rows = [
            [rule_text(result, rule), _origin(given, rule.left == result.start_variable, arrow)]
            for rule, arrow in origins.items()
        ]
        return result, lambda: _triple_steps(given, rows)
    result, names = grammar_of_nfa(given)
    return result, lambda: [
        ConversionStep(
            "Give each state a variable",
            "The variable will derive the words that lead from its state to an accepting state.",
            [["state", "variable"], *([str(state), name] for state, name in names.items())],
        ),
        ConversionStep(
            "Give each arrow a production",
            "An arrow from A to B that reads a becomes A → aB. An accepting state A also gets "
            "A → λ. The grammar is right-linear.",
            _productions(result),
        ),
    ]


def _origin(given: PDA, is_start: bool, arrow: Arrow | None) -> str:
    """Return the move that a production of the triple construction stands for."""
    if arrow:
        return rule_text(given, arrow)
    return "the start" if is_start else "an added move"


def _triple_steps(given: PDA, rows: Table) -> Iterator[ConversionStep]:
    bottom, accepted = added_names(given)
    when = "from an accepting state"
    if given.accept_by == "empty stack":
        when = f"when {bottom} is on top"
    text = (
        f"Put a marker {bottom} under the stack. Add a state called {accepted}, which pops every "
        f"symbol and can be entered {when}. The machine now accepts by popping {bottom}."
    )
    if any(not arrow.pop for arrow in given.arrows):
        text += " A move that pops nothing is taken to pop the top symbol and push it back."
    if any(len(arrow.pop) > 1 for arrow in given.arrows):
        text += " A move from p that pops XY first pops X into a new state p·X."
    yield ConversionStep("Make every move pop one symbol", text)
    yield ConversionStep(
        "Give each move its productions",
        "The variable [p,X,q] derives the words that take the machine from p to q while it pops X. "
        "A move from p to r that reads a, pops X and pushes YZ gives [p,X,q] → a [r,Y,s] [s,Z,q], "
        "for all states s and q. The start variable pops the whole first stack. Only the "
        "productions that some accepted word uses are kept.",
        [["production", "from"], *rows] if rows else [],
    )


def to_cnf(machine: Automaton) -> Construction:
    """Bring a grammar, or the grammar of an automaton, into Chomsky normal form."""
    given = _given(machine, "a grammar")
    grammar, first_steps = _grammar(given)
    stages = list(chomsky_stages(grammar))

    def steps() -> Iterator[ConversionStep]:
        yield from first_steps()
        before = grammar
        for title, text, after in stages:
            yield ConversionStep(title, text, [] if after is before else _productions(after))
            before = after

    return _tested(given, stages[-1].grammar, steps)


def through_nfa(build: Callable[..., Construction], *given: Automaton) -> Construction:
    """Apply a construction on finite automata, after turning each regular grammar into an NFA."""
    automata = [nfa_of_grammar(each) if isinstance(each, Grammar) else each for each in given]
    pairs = [(a, b) for a, b in zip(given, automata, strict=True) if isinstance(a, Grammar)]
    made = build(*automata)
    if not pairs:
        return made

    def steps() -> Iterator[ConversionStep]:
        for grammar, nfa in pairs:
            text = (
                "The grammar is right-linear. A → wB becomes an arrow from A to B that reads w, "
                "A → w leads to a new accepting state, and A → λ makes A accepting."
                if linearity(grammar) == "right"
                else "The grammar is left-linear. A → Bw becomes an arrow from B to A that reads "
                "w, and A → w leads from a new start state to A. The start variable is accepting."
            )
            yield _opening(grammar)
            yield showing(nfa, "Give each variable a state", f"{text} In the tables, {MARKS}.")
        # The construction opens by showing its machines, and a single one has just been shown.
        yield from islice(made.steps(), 1 if len(given) == 1 else 0, None)

    for grammar, nfa in pairs:
        holds, check = _compared(grammar, nfa)
        if not holds:
            return made._replace(steps=steps, holds=holds, check=check)
    return made._replace(steps=steps, already="")


def _tested(
    given: PDA | Finite, result: PDA, steps: Callable[[], Iterable[ConversionStep]], note: str = ""
) -> Construction:
    notes = (note,) if note else ()
    return Construction(
        result, lambda: chain([_opening(given)], steps()), *_compared(given, result), notes
    )


def _compared(given: Automaton, result: Automaton) -> tuple[bool | None, str]:
    """Return whether the two agree on the shortest words and on words that use their rules."""
    words = dict.fromkeys(islice(short_words(given.alphabet, _SHORT_LENGTH), _SHORT_WORDS))
    for machine in (given, result):
        with suppress(LimitError):
            found = words_using_each_rule(machine).values() if isinstance(machine, PDA) else ()
            using = dict.fromkeys(word for word in found if word is not None)
            words |= dict.fromkeys(islice(using, _RULE_WORDS))
    for word in words:
        verdicts = {given.accepts(word), result.accepts(word)}
        if None in verdicts:
            return None, "Not checked: a word for the comparison is too long to parse."
        if len(verdicts) > 1:
            return False, f"CHECK FAILED: the result and the original differ on {spelled(word)}."
    return True, (
        f"Tested on {counted(len(words), 'word')}, on which the result and the original agree. "
        "No test can compare two context-free languages on all words."
    )
