"""What `convert` makes of finite automata and regular expressions, and how each is checked.

A result is compared with the original by `counterexample`. That search uses the same subset
construction as the conversions do, so a fault there could pass it. The short words are therefore
also run on the machines themselves, which uses no construction.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice

from recatape.automaton.kinds import DFA, Finite, Regex
from recatape.automaton.kinds.arrows import spelled
from recatape.automaton.kinds.determinisation import NumberedDFA
from recatape.automaton.theory import operations
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.equivalence import counterexample
from recatape.automaton.theory.finite import acceptor, checked_finite, joint_alphabet, numbered
from recatape.automaton.theory.grading.words import short_words
from recatape.automaton.theory.minimisation import minimised
from recatape.automaton.theory.minimisation_steps import Minimisation
from recatape.automaton.theory.state_elimination import as_regex, elimination_steps, eliminations
from recatape.automaton.theory.steps import Construction, ConversionStep, showing
from recatape.automaton.theory.subset_construction import (
    determinising_steps,
    growing_steps,
    renaming_step,
    splitting_steps,
)
from recatape.automaton.theory.tables import MARKS
from recatape.automaton.theory.thompson import thompson
from recatape.support import limits
from recatape.support.errors import LimitError, counted, listed, quoted

_SHORT_WORDS, _SHORT = 63, 5
"""How many words are run, and their greatest length: over two symbols, that is all of them."""
_ACCEPTING_PAIRS = {
    "union": "at least one of its two states is",
    "intersection": "both of its states are",
    "difference": "its first state is accepting and its second is not",
}


def _automaton(given: Finite) -> Finite:
    """Return the automaton that a construction starts from."""
    return thompson(given)[0] if isinstance(given, Regex) else given


def _opening(given: Finite) -> Iterator[ConversionStep]:
    """Yield the steps that bring that automaton in."""
    if isinstance(given, Regex):
        yield from thompson(given)[1]
    else:
        text = f"It has {counted(len(given.states), 'state')}. In the tables, {MARKS}."
        yield showing(given, f"The {given.description}", text)


def to_nfa(machine: object) -> Construction:
    """Apply Thompson's construction to an expression, or split the labels of an automaton."""
    given = acceptor(machine, "an NFA")
    source = _automaton(given)
    result = operations.to_nfa(source)
    return Construction(
        result,
        lambda: chain(_opening(given), splitting_steps(source)),
        *_same(given, result),
        already="The machine is an NFA already." if source._split is given else "",
    )


def to_dfa(machine: object) -> Construction:
    """Apply the subset construction, or add a trap to a DFA that needs one."""
    given = acceptor(machine, "a DFA")
    source = _automaton(given)
    result = operations.to_dfa(source)
    unchanged = source is given and result.states == given.states
    return Construction(
        result,
        lambda: chain(_opening(given), determinising_steps(source, result)),
        *_same(given, result),
        already="The machine is a complete DFA already." if unchanged else "",
    )


def to_minimal(machine: object) -> Construction:
    """Make the complete DFA, and merge the states that no word tells apart."""
    given = checked_finite(machine, "converted")._finite
    source = _automaton(given)
    dfa = numbered(source, outputs=True)
    has_sets = not source._split.is_deterministic
    found = Minimisation(source, dfa.renamed("s") if has_sets else dfa)

    def steps() -> Iterator[ConversionStep]:
        yield from _opening(given)
        if not given._is_transducer:
            complete = operations.to_dfa(source)
            yield from determinising_steps(source, complete)
            if has_sets:
                yield renaming_step(complete)
        yield from found.steps()

    holds, check = _same(given, found.result)
    return Construction(found.result, steps, holds, check, (), found.merged, found.words)


def to_regex(machine: object) -> Construction:
    """Remove the states one by one."""
    given = acceptor(machine, "a regular expression")
    if isinstance(given, Regex):
        already = "This is a regular expression already."
        return Construction(given, tuple, *_same(given, given), already=already)
    found = eliminations(given)
    result = as_regex(found[-1].expression, given)
    return Construction(
        result,
        lambda: chain(_opening(given), elimination_steps(given, found)),
        *_same(given, result),
    )


def to_complement(machine: object) -> Construction:
    """Make the complete DFA, and swap its accepting states with the others."""
    given = acceptor(machine, "the complement")
    source = _automaton(given)
    dfa = operations.to_dfa(source)
    name = f"the complement of {given.name}"
    result = DFA._from_numbered(operations.complemented(dfa._numbered), name, dfa.positions)

    def steps() -> Iterator[ConversionStep]:
        yield from _opening(given)
        yield from determinising_steps(source, dfa)
        text = (
            "In a complete DFA each word leads to exactly one state. So the words that were "
            "rejected are accepted once the accepting states and the others change places."
        )
        yield showing(result, "Swap the accepting states and the others", text)

    holds, check = _checked(
        result,
        lambda: counterexample(_swapped(result), given),
        lambda word: not _runs(given, word),
        "the result accepts exactly the words that the original rejects",
    )
    note = f"The complement is taken over the alphabet {{{listed(given.alphabet)}}}."
    return Construction(result, steps, holds, check, (note,))


def to_reverse(machine: object) -> Construction:
    """Turn every arrow round."""
    given = acceptor(machine, "the reversal")
    source = _automaton(given)
    result = operations.reversal(source)._with(name=f"the reversal of {given.name}")

    def steps() -> Iterator[ConversionStep]:
        yield from _opening(given)
        text = "Each arrow now points the other way, and reads its label backwards. "
        text += f"The old start state, {source.start}, is the only accepting state. "
        if len(source.accepting) == 1:
            text += f"The old accepting state, {result.start}, is the start state."
        else:
            text += f"The new state '{result.start}' has a λ-move to each old accepting state."
        yield showing(result, "Turn the arrows round", text)

    def wrong_word() -> Word | None:
        word = counterexample(operations.reversal(result), given)
        return None if word is None else word[::-1]

    claim = "the result accepts exactly the original's words, read backwards"
    holds, check = _checked(result, wrong_word, lambda word: _runs(given, word[::-1]), claim)
    return Construction(result, steps, holds, check)


def to_product(operation: str, *machines: object) -> Construction:
    """Run the DFAs of two machines side by side, for their union, intersection or difference."""
    first, second = (acceptor(machine, f"the {operation}") for machine in machines)
    alphabet = joint_alphabet(first, second)
    one, other = _factor(first, "p", alphabet), _factor(second, "r", alphabet)
    dfa, pairs = operations.product(operation, one, other)
    result = DFA._from_numbered(dfa, f"the {operation} of {first.name} and {second.name}")

    def followed(number: int, known: int) -> str:
        sentences = []
        for symbol, to in zip(alphabet, dfa.table[number], strict=True):
            p, q = pairs[to]
            new = ", which is new" if to == known else ""
            known += bool(new)
            sentences.append(
                f"On {quoted(spelled([symbol]))} the first DFA enters {one.states[p]} and the "
                f"second {other.states[q]}, so the pair is {dfa.states[to]}{new}."
            )
        return " ".join(sentences)

    def steps() -> Iterator[ConversionStep]:
        yield _factor_step("first", first, one)
        yield _factor_step("second", second, other)
        rule = f"For the {operation}, a pair is accepting if {_ACCEPTING_PAIRS[operation]}."
        text = (
            "The product runs both DFAs at once. Each of its states is a pair: a state of the "
            f"first and a state of the second. It starts in {result.start}. {rule}"
        )
        yield from growing_steps(result, "Start the product construction", text, "pair", followed)
        text = f"No other pair can be reached. {rule} That holds for "
        yield showing(result, "The product", f"{text}{listed(result._finals, 20, 200) or 'none'}.")

    def wrong_word() -> Word | None:
        """Make the same language in another way: by λ-moves and De Morgan's laws."""
        if operation == "union":
            return counterexample(result, operations.either(first, second))
        left, right = (each.to_nfa()._with(alphabet=alphabet) for each in (first, second))
        rejected = _swapped(right) if operation == "intersection" else right
        return counterexample(_swapped(result), operations.either(_swapped(left), rejected))

    holds, check = _checked(
        result,
        wrong_word,
        lambda word: operations.ACCEPTS[operation](_runs(first, word), _runs(second, word)),
        f"the result accepts exactly the {operation} of the two languages",
    )
    notes: tuple[str, ...] = ()
    if set(first.alphabet) != set(second.alphabet):
        notes = ("The two alphabets differ. Each machine rejects the symbols that it lacks.",)
    return Construction(result, steps, holds, check, notes)


def _factor(machine: Finite, prefix: str, alphabet: tuple[str, ...]) -> NumberedDFA:
    """Return a complete DFA for a product. An expression or an NFA gives its minimal one."""
    dfa = machine._numbered.over(alphabet)
    if isinstance(machine, Regex) or not machine.is_deterministic:
        return minimised(dfa).renamed(prefix)
    return dfa


def _factor_step(which: str, machine: Finite, dfa: NumberedDFA) -> ConversionStep:
    text = f"This is {quoted(machine.name, 80)}"
    if isinstance(machine, Regex) or not machine.is_deterministic:
        text += ", as its minimal DFA. Converting it to minimal shows how that is made."
    elif len(dfa.states) > len(machine.states):
        text += ", with states added so that each state has a move for each symbol."
    else:
        text += "."
    shown = DFA._from_numbered(dfa, machine.name)
    return showing(shown, f"The {which} machine", f"{text} In the tables, {MARKS}.")


def _swapped(machine: Finite) -> DFA:
    return DFA._from_numbered(operations.complemented(machine._numbered), machine.name)


def _runs(machine: Finite, word: Word) -> bool:
    """Tell whether `machine` accepts these symbols, which are taken as they are."""
    return bool(machine._run(word, machine.start, None).accepted)


def _same(given: Finite, result: Finite) -> tuple[bool | None, str]:
    claim = "the result and the original accept the same words"
    if given._is_transducer:
        claim += " and print the same outputs"
    return _checked(
        result,
        lambda: counterexample(given, result, budget=limits.NFA_MOVES.most),
        lambda word: _runs(given, word),
        claim,
        "the result and the original differ",
    )


def _checked(
    result: Finite,
    wrong_word: Callable[[], Word | None],
    expected: Callable[[Word], bool],
    claim: str,
    failure: str = "the result is wrong",
) -> tuple[bool | None, str]:
    """Return whether `claim` holds, and a sentence that says so.

    Args:
        result: The machine that was made.
        wrong_word: Searches all words for one on which it is wrong.
        expected: Tells whether it should accept a word.
        claim: What is true if it is right.
        failure: What is true of a word on which it is wrong.
    """
    short = islice(short_words(result.alphabet, _SHORT), _SHORT_WORDS)
    wrong = (word for word in short if _runs(result, word) != expected(word))
    try:
        if (word := next(wrong, None)) is None:
            word = wrong_word()
    except LimitError as error:
        reason = str(error).partition(";")[0]
        return None, f"Not checked: the comparison with the original is too large ({reason})."
    if word is not None:
        return False, f"CHECK FAILED: {failure} on {spelled(word)}."
    return True, f"Checked for words of every length: {claim}."
