"""The strategy for the words that a machine accepts or rejects.

Random words would seldom be in the language, so words are derived from a grammar where there is
one: for all that a finite machine accepts or rejects, and for what a pushdown automaton accepts.
A derivation starts from a shortest way to one rule, which gives the rarest rule the same chance as
any other, and goes on by drawn choices.

The complement of a context-free language has no grammar in general, and a Turing machine's words
can't be derived either. There a bounded search finds some words first, and the strategy edits them.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Hashable, Sequence, Set
from contextlib import suppress
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import Any

from hypothesis import strategies as st

from recatape.automaton.kinds import DFA, PDA, Automaton, Finite, as_automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.grading.words import sample_of_near_misses
from recatape.automaton.theory.grammars.rules import Rule, Rules
from recatape.automaton.theory.grammars.triples import rules_of
from recatape.automaton.theory.operations import complemented
from recatape.support.errors import RecatapeError, quoted
from recatape.support.validation import whole_number

_Edit = tuple[int, int, Sequence[str] | None]
"""A place, how many symbols to delete there, and those to insert; or `None`, to swap two."""

# By default a word may be this much longer than it takes to use any one rule.
_SPARE_SYMBOLS = 60
# The search stops after this many runs, steps or finds. It then takes about a second at most.
_SEARCH_RUNS, _SEARCH_STEPS, _SEARCH_FINDS = 5000, 300_000, 50
# So many words, one edit away from the shortest use of a rule, are judged before the first draw.
_NEAR_MISSES = 300
# A pushdown automaton that is undecided after its steps is parsed, which is quicker for most words.
_STEPS_BEFORE_PARSING = 30


def words(
    machine: AnyMachine,
    accepted: bool | None = True,
    *,
    max_length: int | None = None,
    max_steps: int = 10_000,
) -> st.SearchStrategy[Any]:
    """Return a strategy for the words over the alphabet of `machine` that it accepts, or rejects.

    A word is a string if every symbol is one character, and otherwise a tuple of symbols. If there
    is no such word, the strategy is empty. That is also so if a search of some thousand runs finds
    none, for a Turing machine or for the words that a pushdown automaton or a grammar rejects.

    >>> from hypothesis import find
    >>> from recatape.automaton.kinds import Grammar
    >>> find(words(Grammar("S -> aSb | ε")), lambda word: len(word) > 4)
    'aaabbb'

    Args:
        machine: A machine of any kind, an expression or a grammar.
        accepted: `True` for accepted words, `False` for rejected ones, and `None` for both.
        max_length: The most symbols in a word. By default, 60 more than the machine's rules need.
        max_steps: A word on which a Turing machine runs for longer is left out.

    Raises:
        LimitError: If rejected words need the DFA of an NFA, and that is too large.
    """
    if accepted is None:
        either = partial(words, machine, max_length=max_length, max_steps=max_steps)
        return either(True) | either(False)
    if accepted not in (True, False):
        raise RecatapeError(f"accepted is {quoted(accepted)}; it must be True, False or None")
    if max_length is not None:
        max_length = whole_number(max_length, "max_length")
    automaton, steps = as_automaton(machine), whole_number(max_steps, "max_steps", least=1)
    if isinstance(automaton, Finite):
        found = _derived(_right_linear(automaton, accepted), max_length)
    elif isinstance(automaton, PDA) and accepted:
        found = _derived(rules_of(automaton), max_length)
    else:
        steps = _STEPS_BEFORE_PARSING if isinstance(automaton, PDA) else steps
        # Deferred, so that the search does not count towards the deadline of a test.
        found = st.deferred(lambda: _edited(automaton, accepted, max_length, steps))
    spell = "".join if all(len(s) == 1 for s in automaton.alphabet) else tuple
    # Hypothesis may print a result of `map` as the call that made it, but not a copy in `just`.
    return found.flatmap(lambda word: st.just(spell(list(word))))


def _right_linear(machine: Finite, accepted: bool) -> Rules:
    """Return a grammar with a variable for each state, of the machine or of its complement."""
    if not accepted:
        machine = DFA._from_numbered(complemented(machine._numbered), machine.name)
    # A variable is a tuple, since a state may have the name of a symbol.
    rules = [Rule((state,), (*read, (to,))) for state, read, to in machine.edges()]
    rules += [Rule((state,), ()) for state in machine.states if machine._accepts_in(state)]
    return Rules(rules, (machine.start,), machine.alphabet)


def _derived(rules: Rules, max_length: int | None) -> st.SearchStrategy[Word]:
    """Return a strategy for the words of a grammar."""
    targets = sorted(rules.useful, key=rules.length_using)
    if max_length is not None:
        targets = [rule for rule in targets if rules.length_using(rule) <= max_length]
    if not targets:
        return st.nothing()
    longest = max_length
    if longest is None:
        longest = rules.length_using(targets[-1]) + _SPARE_SYMBOLS

    recursive = _recursive_variables(rules)

    def derive(target: int, pieces: list[tuple[list[int], int]], spare: int, grow: bool) -> Word:
        form = rules.form_using(targets[target - 1]) if target else [rules.start]
        choices = [choice for piece, repeats in pieces for choice in piece * repeats]
        spare = min(spare, longest - rules.length(form))
        return _leftmost(
            rules, form, choices, spare, recursive if grow else rules.generating.keys()
        )

    # Some pieces are repeated, which pumps a loop or a recursion far beyond what chance would.
    choice = st.integers(0, max(map(len, rules.generating.values())) - 1)
    repeats = st.one_of(st.just(1), st.integers(1, 3), st.integers(1, max(longest, 1)))
    pieces = st.lists(st.tuples(st.lists(choice, min_size=1, max_size=4), repeats))
    # This bound seldom binds when it is drawn. It lets Hypothesis shrink a word symbol by symbol.
    spare = st.integers(0, 4 * longest)
    target = st.just(0) | st.integers(1, len(targets))
    return st.tuples(target, pieces, spare, st.booleans()).map(lambda drawn: derive(*drawn))


def _recursive_variables(rules: Rules) -> Set[Hashable]:
    """Return the variables from which a derivation can go on without end."""
    sorter = TopologicalSorter[Hashable]()
    for rule in rules.useful:
        sorter.add(rule.left, *rule.right)
    with suppress(CycleError):  # What leads to no cycle can still be taken in order.
        sorter.prepare()
    recursive = set(rules.contexts)
    while ready := sorter.get_ready():
        recursive.difference_update(ready)
        sorter.done(*ready)
    return recursive


def _leftmost(
    rules: Rules, form: list[Hashable], choices: list[int], spare: int, kept: Set[Hashable]
) -> Word:
    """Return the word that `choices` derive from `form`, finished in the shortest way.

    It is at most `spare` symbols longer than the shortest word of `form`. While choices are left,
    one of the variables `kept` stays in the form if it can, so that the word does not end early.
    """
    done: list[Hashable] = []
    pending, choices = form[::-1], choices[::-1]
    while pending and choices:
        symbol = pending.pop()
        if symbol in rules.alphabet:
            done.append(symbol)
            continue
        options = [(added, rule) for added, rule in rules.growths[symbol] if added <= spare]
        if len(choices) > 1 and kept.isdisjoint(pending):
            options = [each for each in options if not kept.isdisjoint(each[1].right)] or options
        is_forced = len(rules.generating[symbol]) == 1
        added, rule = options[0 if is_forced else choices.pop() % len(options)]
        spare -= added
        pending += reversed(rule.right)
    return rules.word([*done, *reversed(pending)])


def _rule_words(rules: Rules) -> list[Word]:
    """Return for each rule a shortest word whose derivation uses it."""
    return sorted({rules.word(rules.form_using(rule)) for rule in rules.useful})


def _search(machine: Automaton, accepted: bool, longest: int | None, max_steps: int) -> list[Word]:
    """Return some words with this verdict, shortest first.

    As in coverage-guided fuzzing, a word is extended sooner if few words before it ended in the
    same way. So the search follows a machine through a long password, symbol by symbol.
    """
    queue: list[tuple[int, Word]] = [(0, ())]
    if isinstance(machine, PDA):
        for word in _rule_words(rules_of(machine)):
            queue += [(0, word[:end]) for end in range(len(word) + 1)]
        heapq.heapify(queue)
    found: list[Word] = []
    tried: set[Word] = set()
    endings, steps = Counter[object](), 0
    while queue and len(tried) < _SEARCH_RUNS and steps < _SEARCH_STEPS:
        _, word = heapq.heappop(queue)
        if word in tried or (longest is not None and len(word) > longest):
            continue
        tried.add(word)
        reading = machine.run(word, max_steps=max_steps)
        steps += reading.steps
        if reading.accepted == accepted:
            found.append(word)
            if len(found) == _SEARCH_FINDS:
                break
            # A language that counts, such as aⁿbⁿcⁿ, has its next word far from this one.
            pumped = tuple(each for symbol, run in groupby(word) for each in (symbol, *run))
            for longer in (pumped, word * 2):
                heapq.heappush(queue, (len(longer), longer))
        ending = reading.outcome, reading.final_state, reading.steps
        for symbol in machine.alphabet:
            heapq.heappush(queue, (len(word) + endings[ending], (*word, symbol)))
        endings[ending] += len(machine.alphabet)
    return sorted(found, key=lambda word: (len(word), word))


def _edited(
    machine: Automaton, accepted: bool, max_length: int | None, max_steps: int
) -> st.SearchStrategy[Word]:
    """Return a strategy that edits words, and keeps each result that has the right verdict."""
    found = _search(machine, accepted, max_length, max_steps)
    if not found or not machine.alphabet:
        return st.sampled_from(found) if found else st.nothing()
    longest = len(found[-1]) + _SPARE_SYMBOLS if max_length is None else max_length

    def fits(word: Word) -> bool:
        return len(word) <= longest and machine.accepts(word, max_steps=max_steps) == accepted

    originals: st.SearchStrategy[Word] = st.sampled_from(found)
    misses: list[Word] = []
    if isinstance(machine, PDA):  # A near miss of an accepted word is the best test of a parser.
        rules = rules_of(machine)
        originals |= _derived(rules, longest)
        sample = sample_of_near_misses(_rule_words(rules), machine.alphabet, _NEAR_MISSES)
        misses = sorted(filter(fits, {*found, *sample}), key=lambda word: (len(word), word))

    def edit(word: Word, edits: list[_Edit], head: int, tail: int) -> Word:
        for place, deleted, inserted in edits:
            at = place % (len(word) + 1)
            if inserted is None:
                word = (*word[:at], *reversed(word[at : at + 2]), *word[at + 2 :])
            else:
                word = (*word[:at], *inserted, *word[at + deleted :])
        word = word[:head]
        return word[max(len(word) - tail, 0) :]

    def checked(word: Word, fallback: Word) -> Word:
        # Trimming often leaves nothing, and the empty word is among the fallbacks if it fits.
        return word if word and fits(word) else fallback

    insertions = st.lists(st.sampled_from(machine.alphabet), max_size=4)
    one_edit = st.tuples(st.integers(0, longest), st.integers(0, 2), insertions | st.none())
    # These bounds seldom bind when they are drawn. They let Hypothesis trim a word at each end.
    kept = st.integers(0, 4 * longest)
    edited = st.builds(edit, originals, st.lists(one_edit, max_size=3), kept, kept)
    ready = st.sampled_from(misses or found)
    return st.builds(checked, edited, ready) | ready
