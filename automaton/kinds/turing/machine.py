"""Turing machines with several tapes, nondeterminism or building blocks.

Each tape is unbounded both ways. The word is on the first, under the head. A deterministic machine
with one tape is run as a `TuringMachine`, whose engine must match the reference `Turing._steps`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, islice
from typing import Any, Unpack

from recatape.automaton.computation import Cell, Head, Outcome, outcome_of, stacked
from recatape.automaton.interface import State, acceptance
from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard, named_by, spelled
from recatape.automaton.kinds.base import KEEPS_THE_FORM, Automaton, Details, as_text, rows_of
from recatape.automaton.kinds.search import search
from recatape.automaton.kinds.stepping import Branch, Cells, Reading, Step, TapeContents
from recatape.automaton.kinds.turing.heads import Place, after, place_name, trimmed, walk
from recatape.automaton.kinds.turing.markers import input_symbols
from recatape.automaton.kinds.turing.rules import checked_rule, overlap, rule_arrow, wild_flags
from recatape.automaton.names import Names, checked_symbol
from recatape.automaton.turing import BLANK, BUDGET, TuringMachine
from recatape.automaton.words import WordSplitter
from recatape.support import limits
from recatape.support.errors import RecatapeError, counted, quoted
from recatape.support.validation import whole_number

__all__ = ["Turing"]


class Turing(Automaton):
    """A Turing machine of any kind that a course uses.

    A state is nondeterministic if two of its arrows have the same read, and then every arrow that
    fits is followed. In any other state the first arrow that fits is taken.

    >>> copy = Turing(
    ...     [("go", ["a", "□"], "go", ["a", "a"], "RR"), ("go", ["□", "□"], "end", "~~", "SS")],
    ...     start="go", accepting=["end"], tapes=2,
    ... )
    >>> ["".join(tape.squares) for tape in copy.run("aaa").tapes]
    ['aaa', 'aaa']

    Args:
        rules: Rows of (state, read, next state, write, move), where a move is `L`, `R` or `S`. With
            several tapes, each of the three has an item for every tape. As in JFLAP, `~` reads any
            symbol or writes the one that was read, `!a` reads all but `a`, and `a,b}w` reads either
            and remembers it, for a later rule to write as `w`.
        start: The start state.
        accepting: The accepting states. The machine halts on entering one.
        accept_by: `"final state"`, or `"halting"` to accept also where no rule fits.
        tapes: The number of tapes.
        blank: The symbol of an empty square.
        blocks: For a state, the machine that runs on entering it. The state's own rules are tried
            when no rule of that machine fits.
        alphabet: The input symbols. By default they are told from the markers by the rules.
        tape_alphabet: The symbols in order. What is listed here is never taken for a wildcard.
        details: `name`, `positions` and the other attributes of `Automaton`.
    """

    kind = "turing"
    _noun = "Turing machine"
    tapes: int
    blank: str
    tape_alphabet: tuple[str, ...]
    _blocks: dict[State, Turing]
    _total_size: int

    def __init__(
        self,
        rules: Iterable[Sequence[Any] | Arrow] | Mapping[Any, Any],
        start: State,
        accepting: Iterable[State] = (),
        *,
        accept_by: str = "final state",
        tapes: int = 1,
        blank: str = BLANK,
        blocks: Mapping[Any, Turing] | None = None,
        alphabet: Iterable[str] | None = None,
        tape_alphabet: Iterable[str] = (),
        **details: Unpack[Details],
    ) -> None:
        tapes, blank = whole_number(tapes, "tapes", least=1), checked_symbol(blank)
        limits.TURING_TAPES.check(tapes)
        letters = None if alphabet is None else list(map(as_text, alphabet))
        named = dict.fromkeys(map(checked_symbol, [*tape_alphabet, *(letters or ())]))
        arrows = [
            checked_rule(
                row if isinstance(row, Arrow) else rule_arrow(row, tapes, named, blank), tapes
            )
            for row in rows_of(rules, "state", "read", "next state", "write", "move")
        ]
        super().__init__(arrows, start, accepting, letters or (), **details)
        if len(self.arrows) < len(arrows):  # As text, the wildcard `~` is the symbol `~`.
            distinct = dict.fromkeys((a, wild_flags(a.read + a.write)) for a in arrows)
            self._set(arrows=tuple(arrow for arrow, _ in distinct))
        inner = {self._state(state, "blocks"): block for state, block in (blocks or {}).items()}
        for state, block in inner.items():
            if not isinstance(block, Turing) or (block.tapes, block.blank) != (tapes, blank):
                raise RecatapeError(
                    f"the block {quoted(state)} must be a Turing machine with "
                    f"{counted(tapes, 'tape')} and the blank {quoted(blank)}"
                )
        size = len(self.states) + len(arrows) + sum(block._total_size for block in inner.values())
        limits.BLOCK_ARROWS.check(size)
        self._set(
            accept_by=acceptance(accept_by, self._noun, "final state", "halting"),
            tapes=tapes,
            blank=blank,
            _blocks=inner,
            _total_size=size,
        )
        for _, arrow in self._placed:
            named |= dict.fromkeys(s for label in arrow.read for s in named_by(label))
            written = (s for label in arrow.write for s in named_by(label))
            named |= dict.fromkeys(s for s in written if s not in self._variables)
        self._set(tape_alphabet=(*(symbol for symbol in named if symbol != blank), blank))
        if letters is None:
            self._set(alphabet=self._guessed_alphabet)

    @property
    def blocks(self) -> dict[State, Turing]:
        """For each state that is a building block, the machine inside it."""
        return dict(self._blocks)

    def accepting_by(self, way: str) -> Turing:
        """Return the same machine, accepting by `"final state"` or by `"halting"`."""
        return self._with(accept_by=acceptance(way, self._noun, "final state", "halting"))

    @cached_property
    def _placed(self) -> list[tuple[Place, Arrow]]:
        """Every arrow at every depth, with the blocks that it lies in."""
        placed: list[tuple[Place, Arrow]] = [((), arrow) for arrow in self.arrows]
        for state, block in self._blocks.items():
            placed += [((state, *within), arrow) for within, arrow in block._placed]
        return placed

    @cached_property
    def _variables(self) -> frozenset[str]:
        reads = (label for _, arrow in self._placed for label in arrow.read)
        return frozenset(s.variable for s in reads if isinstance(s, Wildcard) and s.variable)

    def _levels(self, place: Place) -> list[tuple[Place, Turing, State]]:
        """Return the machines whose rules are tried at `place`, innermost first."""
        levels: list[tuple[Place, Turing, State]] = []
        within: Place = ()
        machine: Turing | None = self
        while machine is not None:
            state = place[len(within)] if len(within) < len(place) else machine.start
            levels.append((within, machine, state))
            within, machine = (*within, state), machine._blocks.get(state)
        return levels[::-1]

    @property
    def _guessed_alphabet(self) -> tuple[str, ...]:
        def entered(place: Place) -> Place:
            within, _, state = self._levels(place)[0]
            return *within, state

        rules: list[tuple[object, str | None, object, str | None]] = []
        for within, arrow in self._placed:
            source, target = entered((*within, arrow.source)), entered((*within, arrow.target))
            read = arrow.read[0]
            write = None if isinstance(arrow.write[0], Wildcard) else arrow.write[0]
            if isinstance(read, Wildcard) and read.negated:
                rules.append((source, None, target, write))
            rules += [(source, symbol, target, write) for symbol in named_by(read)]
        shown = set(self.example or "") & set(self.tape_alphabet) - {self.blank}
        return tuple(sorted({*input_symbols(rules, entered((self.start,)), self.blank), *shown}))

    @cached_property
    def _known(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset(self.tape_alphabet)

    @cached_property
    def _splitter(self) -> WordSplitter:
        read = {s for _, arrow in self._placed for label in arrow.read for s in named_by(label)}
        return WordSplitter(self._known, unread=self._known.difference(read, self.alphabet))

    @cached_property
    def _by_read(self) -> dict[tuple[State, tuple[str, ...], tuple[bool, ...]], list[Arrow]]:
        """The arrows for each state and read. The flags tell a wildcard `~` from a symbol `~`."""
        table = defaultdict(list)
        for arrow in self.arrows:
            table[arrow.source, arrow.read, wild_flags(arrow.read)].append(arrow)
        return dict(table)

    @cached_property
    def _forking(self) -> frozenset[State]:
        """The states that have two arrows with the same read."""
        return frozenset(key[0] for key, arrows in self._by_read.items() if len(arrows) > 1)

    @cached_property
    def _wild(self) -> frozenset[State]:
        """The states that have an arrow which reads a wildcard."""
        return frozenset(state for state, _, flags in self._by_read if any(flags))

    @cached_property
    def is_deterministic(self) -> bool:
        """Whether no two arrows of a state have the same read."""
        return not self._forking and all(b.is_deterministic for b in self._blocks.values())

    @property
    def description(self) -> str:
        """What a textbook calls this kind of machine."""
        extras = [f"{self.tapes} tapes"] if self.tapes > 1 else []
        extras += ["building blocks"] if self._blocks else []
        text = self._noun if self.is_deterministic else f"nondeterministic {self._noun}"
        return f"{text} with {' and '.join(extras)}" if extras else text

    def arrow_label(self, arrow: Arrow) -> str:
        """Return what `arrow` reads, writes and does, as in `a → X, R`, with `|` between tapes."""
        return " | ".join(
            spelled([read])
            if (write, move, self.tapes) == (ANY, "S", 1)
            else f"{spelled([read])} → {spelled([write])}, {move}"
            for read, write, move in zip(arrow.read, arrow.write, arrow.move, strict=True)
        )

    @cached_property
    def _fitting(self) -> dict[tuple[Place, tuple[str, ...]], list[tuple[Place, Arrow]]]:
        return {}

    def _options(self, place: Place, under: tuple[str, ...]) -> list[tuple[Place, Arrow]]:
        """Return the arrows to take with `under` the heads, each with the place it leads to."""
        options = self._fitting.get((place, under))
        if options is None:
            options = self._fitting[place, under] = []
            for within, machine, state in self._levels(place):
                options += [((*within, a.target), a) for a in machine._taken(state, under)]
                if options:
                    break
        return options

    def _taken(self, state: State, under: tuple[str, ...]) -> list[Arrow]:
        """Return the arrows of `state` itself that are taken with `under` the heads."""
        if state not in self._wild:
            return self._by_read.get((state, under, (False,) * self.tapes), [])
        fitting = [arrow for arrow in self._leaving[state] if arrow.fits(under)]
        return fitting if state in self._forking else fitting[:1]

    def _halting_accepts(self, word: tuple[str, ...]) -> bool:
        """Tell whether to halt is to accept. It is not for a word that no rule could read."""
        return self.accept_by == "halting" and (
            self._known.issuperset(word)
            or any(getattr(arrow.read[0], "negated", False) for _, arrow in self._placed)
        )

    def _steps(self, word: tuple[str, ...], start: State, history: bool = True) -> Iterator[Step]:
        blank, by_halting = self.blank, self._halting_accepts(word)
        push = Cell if self.is_deterministic else Cells().push
        first: Head = None, (*word, blank)[0], stacked(reversed(word[1:]), None, push), 0
        branches = [Branch(start, _heads=(first, *[(None, blank, None, 0)] * (self.tapes - 1)))]
        number, taken = 0, dict[Arrow, None]()
        while branches:
            choices = []
            for branch in branches:
                under = tuple([head[1] for head in branch._heads])
                choices.append(options := self._options(branch._place, under))
                branch.accepted = branch.state in self.accepting or (by_halting and not options)
            yield (step := Step(number, tuple(branches), tuple(taken)))
            if step.accepted:
                return
            # Branches merge only within a step: one that comes back to itself has not rejected.
            merged: dict[object, Branch] = {}
            number, taken = number + 1, {}
            for branch, options in zip(branches, choices, strict=True):
                for place, arrow in options:
                    new = after(branch, place, arrow, blank, push)
                    new.parent = branch if history else None
                    merged.setdefault((place, new._heads, new._variables), new)
                    if not new.inside:
                        taken[arrow] = None
            branches = list(merged.values())

    def to_machine(self) -> TuringMachine:
        """Return the plain `TuringMachine` that takes the same steps.

        A state inside a building block is named `block.state`.

        Raises:
            RecatapeError: If the machine has several tapes, a choice of moves or variables.
        """
        if obstacle := self._obstacle:
            raise RecatapeError(
                f"this Turing machine {obstacle}, and a deterministic one with one tape is needed; "
                + KEEPS_THE_FORM
            )
        return self._flat

    @property
    def _plain(self) -> Turing | TuringMachine:
        return self if self._obstacle else self._flat

    @cached_property
    def _flat(self) -> TuringMachine:
        from recatape.automaton.kinds.views import flattened

        return self._origin or flattened(self)

    @property
    def _obstacle(self) -> str:
        if self.tapes > 1:
            return f"has {self.tapes} tapes"
        if not self.is_deterministic:
            return "is nondeterministic"
        return "uses JFLAP's variables" if self._variables else ""

    def _places(self) -> Iterator[Place]:
        for state in self.states:
            yield (state,)
            if state in self._blocks:
                yield from ((state, *inner) for inner in self._blocks[state]._places())

    @cached_property
    def _flat_names(self) -> dict[Place, State]:
        """The state of `_flat` for each place."""
        new = Names(self.states).new
        inner = {place: new(place_name(place)) for place in self._places() if place[1:]}
        return {(state,): state for state in self.states} | inner

    @cached_property
    def _outermost(self) -> dict[State, State]:
        """For each state of `_flat`, the state of this machine that it is, or lies inside."""
        return {name: place[0] for place, name in self._flat_names.items()}

    def _trail(self, word: tuple[str, ...], start: State) -> Iterator[tuple[State, ...]]:
        if self._obstacle:
            return (step.states for step in self._steps(word, start, history=False))
        return ((self._outermost[name],) for (name,) in self._flat._trail(word, start))

    def _run(self, word: tuple[str, ...], start: State, max_steps: int | None) -> Reading:
        if not self.is_deterministic:
            outcome, steps, last, why = search(self._steps(word, start), max_steps)
            tapes = tuple(trimmed(*tape, self.blank) for tape in last.tapes)
            if outcome == "rejected":
                why = f"Every branch halts without accepting, within {counted(steps, 'step')}."
            why = why or self._reason(outcome, steps, last.state)
            return Reading(word, outcome, steps, last.state, why, lambda: last, tapes=tapes)
        budget, loop = BUDGET if max_steps is None else max_steps, None
        if self._obstacle:
            words = [word, *[()] * (self.tapes - 1)]
            halted, steps, state, tapes = walk(
                self._options, self.accepting, start, words, self.blank, budget
            )
            outcome = outcome_of(halted, state in self.accepting or self._halting_accepts(word))
        else:
            end = self._flat._compute(word, start, budget)
            outcome, steps, loop = end.outcome, end.steps, end.loop
            state = self._outermost[end.final_state]
            tapes = (TapeContents(end.tape, end.first, end.head),)

        def replay() -> Branch:
            limits.HELD_BRANCHES.check(steps, "take the steps one by one from `steps`")
            return next(islice(self._steps(word, start), steps, None)).branches[0]

        why = loop.reason if loop else self._reason(outcome, steps, state)
        return Reading(word, outcome, steps, state, why, replay, tapes=tapes, loop=loop)

    def _reason(self, outcome: Outcome, steps: int, state: State) -> str:
        who = "the machine" if self.is_deterministic else "one branch"
        place = f"After {counted(steps, 'step')} {who} is in {state}"
        if outcome == "did not halt":
            return f"{place}, and still running."
        if state in self.accepting:
            return (
                f"{place}, {'and halts' if self.accept_by == 'halting' else 'an accepting state'}."
            )
        return f"{place}, and halts because no rule fits."

    def _key(self) -> tuple[object, ...]:
        # Of two arrows that fit the same symbols, the first is taken, so their order counts.
        ordered = (self._leaving[state] for state in self._wild - self._forking)
        priority = frozenset(p for row in ordered for p in combinations(row, 2) if overlap(*p))
        wild = frozenset((arrow, wild_flags(arrow.read + arrow.write)) for arrow in self.arrows)
        readable = self._known if self.accept_by == "halting" else None
        tapes = self.tapes, self.blank, readable
        return *super()._key(), tapes, priority, wild, frozenset(self._blocks.items())
