"""Inputs that exercise the rules of a Turing machine, found by coverage-guided search.

No method can list a Turing machine's words, so two searches share the work. The first leaves the
input unwritten, and branches on each square when the head first reaches it: a prefix that the
machine rejects is never extended, so a long word costs little more than a short one. The second
edits each word that reached something new, as a fuzzer does. It serves machines that cross the
whole input before they look at it.

Coverage counts pairs of consecutive rules, so that loops are both taken and skipped.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from recatape.automaton.computation import Cell
from recatape.automaton.kinds import Arrow, Branch, Turing
from recatape.automaton.kinds.arrows import named_by
from recatape.automaton.kinds.turing.heads import after
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.grading.words import near_misses

__all__ = ["InputSearch", "input_alphabet", "written"]

_SLICE = 200
"""Steps that one run takes before the others get a turn, so that an endless one stalls nothing."""
_SPARE_WORDS = 60
"""Accepted words that are kept although they cover nothing new: they go round loops more often."""


class _Run(NamedTuple):
    branch: Branch
    word: Word
    complete: bool = False
    """Whether the end of the input has been chosen."""
    covered: int = 0
    """A bit for each pair of consecutive rules that was taken."""
    steps: int = 0


class InputSearch:
    """The search on one machine.

    Args:
        machine: The machine.
        alphabet: The input symbols.
        patience: Each search stops after this many steps without new coverage.
        max_steps: A run is given up after this many steps.

    Attributes:
        accepted: Accepted words. Each rule that an accepting run was seen to use is used by one.
        others: Words that reached something new, and were not accepted.
    """

    def __init__(
        self, machine: Turing, alphabet: Sequence[str], patience: int, max_steps: int
    ) -> None:
        self.machine, self.alphabet, self.max_steps = machine, alphabet, max_steps
        self.accepted: dict[Word, None] = {}
        self.others: dict[Word, None] = {}
        self._unedited: list[Word] = []
        self._bits: dict[object, int] = {}
        self._taken: set[int] = set()
        self._accepted_bits = self._halted_bits = self._spare = self._idle = 0
        self._queue: list[tuple[int, int, int, _Run]] = []
        self._order, self._visits = count(), Counter[int]()
        self._push(_Run(self._start(()), ()))
        self._drain(patience)
        self._edit(patience)

    @property
    def unused(self) -> list[Arrow]:
        """The rules that no run has taken."""
        return [arrow for _, arrow in self.machine._placed if id(arrow) not in self._taken]

    def follow(self, words: Iterable[Word], patience: int) -> None:
        """Run the machine on `words` too, as long as some rule has not been taken."""
        self._idle = 0
        for word in words:
            if self._idle > patience or not self.unused:
                return
            self._run_on(word, patience)

    def _edit(self, patience: int) -> None:
        """Try the near misses of the words that were kept, the newest first."""
        self._idle = 0
        while self._unedited and self._idle <= patience and (self.unused or not self.accepted):
            for word in near_misses(self._unedited.pop(), self.alphabet):
                self._run_on(word, patience)

    def _run_on(self, word: Word, patience: int) -> None:
        self._queue.clear()
        self._push(_Run(self._start(word), word, complete=True))
        self._drain(patience)

    def _start(self, word: Word) -> Branch:
        return next(self.machine.steps(word)).branches[0]

    def _push(self, run: _Run) -> None:
        """Queue a run. The more runs had the same coverage before it, the longer it waits."""
        self._visits[run.covered] += 1
        heapq.heappush(
            self._queue, (self._visits[run.covered], len(run.word), next(self._order), run)
        )

    def _drain(self, patience: int) -> None:
        while self._queue and self._idle <= patience:
            self._advance(heapq.heappop(self._queue)[-1])

    def _bit(self, feature: object) -> int:
        if feature not in self._bits:
            self._bits[feature], self._idle = 1 << len(self._bits), 0
        return self._bits[feature]

    def _advance(self, run: _Run) -> None:
        """Follow a run until it halts, branches or has had its turn."""
        machine = self.machine
        branch, word, complete, covered, steps = run
        while steps < min(run.steps + _SLICE, self.max_steps):
            steps, self._idle = steps + 1, self._idle + 1
            if not complete and branch._heads[0][3] == len(word):
                self._choose_square(_Run(branch, word, False, covered, steps))
                return
            under = tuple([head[1] for head in branch._heads])
            options = machine._options(branch._place, under)
            if branch.state in machine.accepting or not options:
                accepted = branch.state in machine.accepting or machine.accept_by == "halting"
                self._keep(word, covered | self._bit((branch.state, under)), accepted)
                return
            following = []
            for place, arrow in options:
                self._taken.add(id(arrow))
                bits = covered | self._bit((id(branch.arrow), id(arrow), under))
                following.append((after(branch, place, arrow, machine.blank, Cell), bits))
            (branch, covered), *rest = following
            for other, bits in rest:
                self._push(_Run(other, word, complete, bits, steps))
        if steps < self.max_steps:
            self._push(_Run(branch, word, complete, covered, steps))

    def _choose_square(self, run: _Run) -> None:
        """Branch on the square under the head: the input ends there, or goes on with any symbol."""
        self._push(run._replace(complete=True))
        old = run.branch
        (left, _, right, at), *heads = old._heads
        for symbol in self.alphabet:
            new = Branch(old.state, arrow=old.arrow, inside=old.inside)
            new._heads, new._variables = ((left, symbol, right, at), *heads), old._variables
            self._push(_Run(new, (*run.word, symbol), False, run.covered, run.steps))

    def _keep(self, word: Word, covered: int, accepted: bool) -> None:
        if accepted and covered & ~self._accepted_bits:
            self.accepted[word], self._idle = None, 0
            self._accepted_bits |= covered
        elif accepted and self._spare < _SPARE_WORDS:
            self.accepted[word], self._spare = None, self._spare + 1
        elif covered & ~self._halted_bits:
            self.others[word] = None
        if covered & ~self._halted_bits:
            self._unedited.append(word)
        self._halted_bits |= covered


def written(machine: Turing) -> set[str]:
    """Return the symbols that may be markers: a rule puts them over another on the first tape."""
    writes = ((arrow.read[0], arrow.write[0]) for _, arrow in machine._placed)
    return {new for old, new in writes if new != old and new in machine._known}


def input_alphabet(search: InputSearch, patience: int) -> list[str]:
    """Return the alphabet of `search`, with the symbols that its unused rules show to be input.

    A machine may write a symbol that is also input, and then its rules alone do not tell. Such a
    symbol counts as input if a rule for it is used only when it is in the word, a word with it is
    accepted, and either the machine never reads it otherwise or it stands next to an input symbol
    in the alphabet, as 1 does to 0. A spare rule for a marker such as X passes neither of these.
    """
    machine, alphabet, unused = search.machine, list(search.alphabet), search.unused
    read = {s for _, a in machine._placed if a not in unused for s in named_by(a.read[0])}
    for symbol in dict.fromkeys(s for arrow in unused for s in named_by(arrow.read[0])):
        if symbol in (*alphabet, machine.blank):
            continue
        beside = len(symbol) == 1 and {chr(ord(symbol) + by) for by in (-1, 1)} & set(alphabet)
        if symbol not in read or (beside and symbol.isalnum()):
            wider = InputSearch(machine, [*alphabet, symbol], patience, search.max_steps)
            if len(wider.unused) < len(unused) and any(symbol in w for w in wider.accepted):
                alphabet.append(symbol)
    return alphabet
