"""Where JFLAP 7.1 does not run a Turing machine as its notation promises.

JFLAP has two simulators, in the package `automata.turing` of its source. If two transitions of a
top-level state could fit the same symbol, it takes `NDTMSimulator`, which compares labels as plain
text and never enters a building block. Otherwise it takes `TMSimulator`, which follows the first
transition that fits. There `a,b}w` fits every symbol, and a step on k tapes makes k configurations
that share those tapes, so that each disturbs the others.

`differences` warns of this in a file that is read, and `runnable` avoids it in one that is written.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

from recatape.automaton.formats.jflap.canvas import free_place
from recatape.automaton.kinds.arrows import ANY, Arrow, Wildcard
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.machine import State
from recatape.support import limits
from recatape.support.errors import quoted

__all__ = ["differences", "runnable", "without_workarounds"]

_GUARDED = " (guarded)"
"""The end of the name of a state that `runnable` adds before a transition with a variable."""
_DECOY = "(unused: for JFLAP)"
"""The name of a state that `runnable` adds to make JFLAP choose `NDTMSimulator`."""


def differences(machine: Turing) -> Iterator[str]:
    """Yield a note for each way in which JFLAP 7.1 runs `machine` otherwise than recatape does."""
    if clash := _first_clash(machine):
        if machine.blocks or _has_wildcards(machine.arrows):
            first, second = (quoted(" | ".join(arrow.read)) for arrow in clash)
            if clash[0].source in machine._forking:
                choice = "it follows every transition that fits"
            elif any(isinstance(label, Wildcard) for label in clash[0].read):
                choice = "the wildcard comes first in the file, so it wins"
            else:
                choice = "the symbol comes first in the file, so it wins"
            yield (
                f"JFLAP 7.1 calls this machine nondeterministic, because {quoted(clash[0].source)} "
                f"reads both {first} and {second}. It then ignores wildcards and building blocks, "
                f"so its verdicts may differ. recatape honours them: {choice}."
            )
        return
    if machine.tapes > 1:
        yield (
            "JFLAP 7.1 has a fault in running a deterministic machine with several tapes, so its "
            "verdicts may differ; recatape follows the transitions as they are drawn."
        )
    if not machine.is_deterministic:
        yield (
            "Two transitions inside a building block read the same symbol. JFLAP 7.1 takes only "
            "the first, so its verdicts may differ; recatape follows every transition that fits."
        )
    for _, arrow in machine._placed:
        if _lists_a_variable(arrow) and not str(arrow.source).endswith(_GUARDED):
            yield (
                f"In JFLAP 7.1 the label {quoted(arrow.read[0])} fits every symbol, so its "
                "verdicts may differ. In recatape it fits only the symbols that it lists."
            )
            return


def runnable(machine: Turing) -> tuple[Turing, list[str]]:
    """Return a machine that JFLAP 7.1 runs as recatape runs `machine`, and notes for the canvas.

    Where there is no such machine, as for a nondeterministic one with building blocks, the notes
    say how JFLAP differs. A machine that came from JFLAP with one of `differences` among its notes
    goes back as it came, and so runs there as it did before.
    """
    if not set(machine.notes).isdisjoint(differences(machine)):
        return machine, []
    notes = []
    machine = _guarded(machine)
    if machine.tapes > 1 and not machine.blocks and not _first_clash(machine):
        machine = _with_decoy(machine)
    if _has_wildcards(machine.arrows) and _first_clash(machine):
        machine = _expanded(machine)
        notes.append(
            "Wildcards were written out for JFLAP, as one transition for each symbol that the "
            "machine names. On any other symbol JFLAP halts."
        )
    if machine.blocks or machine._variables:
        notes += differences(machine)
    return machine, notes


def without_workarounds(machine: Turing) -> Turing:
    """Return `machine` without the states that `runnable` added, unless they have been edited."""
    arrows, states = list(machine.arrows), list(machine.states)
    for state in machine.states:
        if state != _DECOY and not str(state).endswith(_GUARDED):
            continue
        if state == machine.start or state in machine.accepting or state in machine.blocks:
            continue
        entering = [arrow for arrow in arrows if arrow.target == state != arrow.source]
        leaving = machine._leaving[state]
        if entering:
            if len(leaving) != 1 or not _lists_a_variable(leaving[0]):
                continue
            original = replace(leaving[0], source=entering[0].source)
            if entering != _guard_arrows(original, state):
                continue
            arrows[arrows.index(entering[0])] = original
        elif state != _DECOY:
            continue
        arrows = [arrow for arrow in arrows if state not in (arrow.source, arrow.target)]
        states.remove(state)
    return machine._with(
        arrows=tuple(arrows),
        states=tuple(states),
        _positions={state: at for state, at in machine.positions.items() if state in states},
        _blocks={state: without_workarounds(block) for state, block in machine.blocks.items()},
    )


def _with_plain_writes(arrow: Arrow) -> Arrow:
    """Return `arrow` with the symbol that it reads in the place of a written `~`."""
    writes = [
        read if isinstance(write, Wildcard) and not isinstance(read, Wildcard) else write
        for read, write in zip(arrow.read, arrow.write, strict=True)
    ]
    return replace(arrow, write=tuple(writes))


def _has_wildcards(arrows: Sequence[Arrow]) -> bool:
    return any(isinstance(label, Wildcard) for a in arrows for label in (*a.read, *a.write))


def _is_negated(label: str) -> bool:
    return isinstance(label, Wildcard) and label.negated


def _lists_a_variable(arrow: Arrow) -> bool:
    """Tell whether `arrow` reads a label such as `a,b}w`, as against `~}w`."""
    read, *others = arrow.read
    return isinstance(read, Wildcard) and bool(read.variable) and not (read.negated or others)


def _first_clash(machine: Turing) -> tuple[Arrow, Arrow] | None:
    """Return two arrows for which JFLAP's `TMNondeterminismDetector` objects to the machine."""
    for arrows in machine._leaving.values():
        for first, second in combinations(arrows, 2):
            if all(map(_labels_clash, first.read, second.read)):
                return first, second
    return None


def _labels_clash(first: str, second: str) -> bool:
    for label, other in ((first, second), (second, first)):
        if isinstance(label, Wildcard) and label.negated and not label.variable:
            return isinstance(other, Wildcard) or label.fits(other)
    return first == second


def _guard_arrows(arrow: Arrow, guard: State) -> list[Arrow]:
    """Return arrows to `guard` that change nothing, one for each symbol that `arrow` lists."""
    (read,) = arrow.read
    assert isinstance(read, Wildcard)
    return [Arrow(arrow.source, guard, (s,), write=(ANY,), move=("S",)) for s in read.symbols]


def _guarded(machine: Turing) -> Turing:
    """Return `machine` with each `a,b}w` moved to a new state, which only a and b lead to."""
    states, arrows, positions = list(machine.states), [], machine.positions
    for arrow in machine.arrows:
        if _lists_a_variable(arrow):
            name = str(arrow.source)
            while f"{name}{_GUARDED}" in states:
                name += "′"
            states.append(guard := f"{name}{_GUARDED}")
            arrows += [*_guard_arrows(arrow, guard), replace(arrow, source=guard)]
            if arrow.source in positions:
                positions[guard] = free_place(positions[arrow.source], positions.values())
        else:
            arrows.append(arrow)
    if machine._variables:
        arrows = _without_shadowed(arrows, machine)
    return machine._with(
        arrows=tuple(arrows),
        states=tuple(states),
        _positions=positions,
        _blocks={state: _guarded(block) for state, block in machine.blocks.items()},
    )


def _with_decoy(machine: Turing) -> Turing:
    """Return `machine` with a nondeterministic state that no transition leads to."""
    if _DECOY in machine.states:
        return machine
    blanks, positions = (machine.blank,) * machine.tapes, machine.positions
    loops = [Arrow(_DECOY, _DECOY, blanks, write=blanks, move=(m,) * machine.tapes) for m in "LR"]
    if positions:
        positions[_DECOY] = free_place(max(positions.values()), positions.values())
    states, arrows = (*machine.states, _DECOY), (*machine.arrows, *loops)
    return machine._with(states=states, arrows=arrows, _positions=positions)


def _without_shadowed(arrows: Sequence[Arrow], machine: Turing) -> list[Arrow]:
    """Return `arrows`, keeping only the first for each read where `machine` is deterministic."""
    kept: dict[object, Arrow] = {}
    for arrow in arrows:
        forks = arrow.source in machine._forking
        kept.setdefault(arrow if forks else (arrow.source, arrow.read), arrow)
    return list(kept.values())


def _expanded(machine: Turing) -> Turing:
    """Return `machine` with each wildcard replaced by the tape symbols that it stands for."""
    arrows = []
    for arrow in machine.arrows:
        choices = [
            list(filter(label.fits, machine.tape_alphabet))
            if isinstance(label, Wildcard) and not label.variable
            else [label]
            for label in arrow.read
        ]
        for read in product(*choices):
            arrows.append(_with_plain_writes(replace(arrow, read=read)))
            limits.EXPORTED_MOVES.check(len(arrows), "use .toml")
    arrows = _without_shadowed(arrows, machine)
    if not (machine.blocks or machine._variables):
        # JFLAP passes over these, and recatape needs them for symbols that no rule names.
        arrows += [a for a in machine.arrows if any(map(_is_negated, a.read))]
    return machine._with(arrows=tuple(arrows))
