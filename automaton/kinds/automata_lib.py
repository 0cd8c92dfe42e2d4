"""Finite automata, pushdown automata and Turing machines to and from the package automata-lib.

Its machines are stricter than ours: a move reads at most one symbol, a pushdown automaton pops
exactly one, and a Turing machine has no wildcards and accepts only by final state. States are added
where a machine needs more, so that the language stays the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product, zip_longest
from typing import Any

from automata.fa import dfa, nfa
from automata.pda import dpda, npda
from automata.tm import dtm, mntm, ntm

from recatape.automaton.kinds.arrows import Arrow
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.finite import DFA, NFA, Finite
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.turing.heads import Place
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.machine import Machine, State
from recatape.automaton.names import Names, checked_symbol, unused_name
from recatape.automaton.turing import TuringMachine
from recatape.support import limits
from recatape.support.errors import RecatapeError, quoted

__all__ = ["converted", "from_automata_lib", "to_automata_lib"]

_SMALLER = "use a smaller machine"
_BOTTOM = "⊥"


def to_automata_lib(machine: Any) -> Any:
    """Return the machine that `StateMachine.to_automata_lib` describes."""
    if machine._is_transducer:
        raise RecatapeError(
            "automata-lib has no machines with outputs, and this one's would be lost; "
            "theory.to_dfa gives a DFA for its words alone"
        )
    if isinstance(machine, Machine):
        machine = DFA._from_numbered(machine._numbered, machine.name)
    if isinstance(machine, Finite):
        return _to_finite(machine)
    return _to_pushdown(machine) if isinstance(machine, PDA) else _to_turing(machine._automaton)


def _to_finite(machine: Finite) -> Any:
    split = machine._split
    rows: dict[State, dict[str, Any]] = {state: {} for state in split.states}
    parts = {
        "states": set(rows),
        "input_symbols": set(split.alphabet),
        "initial_state": split.start,
        "final_states": set(split.accepting),
    }
    if machine.kind == "dfa":
        for state, (symbol,), to in split.edges():
            rows[state][symbol] = to
        partial = any(len(row) < len(split.alphabet) for row in rows.values())
        return dfa.DFA(transitions=rows, allow_partial=partial, **parts)
    for state, word, to in split.edges():
        rows[state].setdefault("".join(word), set()).add(to)
    return nfa.NFA(transitions=rows, **parts)


def _keeps_its_bottom(arrows: Iterable[Arrow], bottom: str) -> bool:
    """Tell whether every arrow that pops `bottom` puts it back, so that the stack never empties."""
    return all(arrow.push[-1:] == (bottom,) for arrow in arrows if bottom in arrow.pop)


def _needs_a_bottom(machine: PDA) -> bool:
    """Tell whether the machine could stall or accept too early without a marker under its stack."""
    arrows = machine.arrows
    if len(machine.start_stack) != 1 or any(a.read[1:] or a.pop[1:] for a in arrows):
        return True
    return not (all(a.pop for a in arrows) or _keeps_its_bottom(arrows, machine.start_stack[0]))


def _to_pushdown(machine: PDA) -> Any:
    symbols = list(machine.stack_alphabet)
    rows: dict[State, dict[str, dict[str, set[Any]]]] = defaultdict(dict)
    new_state = Names(machine.states).new

    def add(state: State, read: str, pop: str, to: State, push: tuple[str, ...]) -> None:
        for top in [pop] if pop else symbols:  # To pop nothing is to pop and push any symbol.
            pushed = push if pop else (*push, top)
            rows[state].setdefault(read, {}).setdefault(top, set()).add((to, pushed or ""))

    start = machine.start
    if _needs_a_bottom(machine):
        start, bottom = new_state("start"), unused_name(_BOTTOM, symbols)
        symbols.append(bottom)
        add(start, "", bottom, machine.start, (*machine.start_stack, bottom))
        for state in machine.states if machine.accept_by == "empty stack" else ():
            add(state, "", bottom, state, ())
    else:
        (bottom,) = machine.start_stack
    limits.NFA_MOVES.check(sum(not arrow.pop for arrow in machine.arrows) * len(symbols), _SMALLER)
    for number, arrow in enumerate(machine.arrows):
        *parts, last = list(zip_longest(arrow.read, arrow.pop, fillvalue="")) or [("", "")]
        state = arrow.source
        for part, (read, pop) in enumerate(parts, 1):
            to = new_state(f"{arrow.source}·{number}.{part}")
            add(state, read, pop, to, ())
            state = to
        add(state, *last, arrow.target, arrow.push)
    return npda.NPDA(
        states={*machine.states, *rows},
        input_symbols=set(machine.alphabet),
        stack_symbols=set(symbols),
        transitions=dict(rows),
        initial_state=start,
        initial_stack_symbol=bottom,
        final_states=set(machine.accepting),
        acceptance_mode=machine.accept_by.replace(" ", "_"),
    )


def _to_turing(machine: Turing) -> Any:
    """Return a machine with a state for each place in the blocks and value of the variables."""
    # A variable that is written before it has a value is written as its own name.
    symbols = sorted({*machine.tape_alphabet, *machine._variables})
    every_read = len(symbols) ** machine.tapes
    names: dict[tuple[Place, frozenset[tuple[str, str]]], State] = {
        ((state,), frozenset()): state for state in machine.states
    }
    new_state, queue = Names(machine.states).new, list(names)
    accept = new_state("accept")

    def name_of(place: Place, memory: dict[str, str]) -> State:
        key = place, frozenset(memory.items() if place[0] not in machine.accepting else ())
        if key not in names:
            values = "".join(f" {name}={symbol}" for name, symbol in sorted(memory.items()))
            names[key] = new_state(".".join(map(str, place)) + values)
            queue.append(key)
        return names[key]

    def moves(place: Place, remembered: Any, under: tuple[str, ...]) -> Iterator[Any]:
        for to, arrow in machine._options(place, under):
            memory = dict(remembered)
            heads = tuple(
                (arrow.written(tape, symbol, memory), arrow.move[tape].replace("S", "N"))
                for tape, symbol in enumerate(under)
            )
            yield name_of(to, memory), heads

    def staying(to: State, under: tuple[str, ...]) -> list[Any]:
        return [(to, tuple((symbol, "N") for symbol in under))]

    rows: dict[State, dict[tuple[str, ...], list[Any]]] = {}
    for place, memory in queue:
        limits.TURING_RULES.check(len(queue) * every_read, _SMALLER)
        if place[0] not in machine.accepting:
            row = rows[names[place, memory]] = {}
            for under in product(symbols, repeat=machine.tapes):
                if options := list(moves(place, memory, under)):
                    row[under] = options
                elif machine.accept_by == "halting":
                    row[under] = staying(accept, under)
    start = machine.start
    if start in machine.accepting:  # automata-lib does not allow that.
        start = new_state("start")
        reads = product(symbols, repeat=machine.tapes)
        rows[start] = {under: staying(machine.start, under) for under in reads}
    finals = {*machine.accepting, *([accept] if machine.accept_by == "halting" else [])}
    return _turing_of(machine, rows, start, finals)


def _turing_of(machine: Turing, rows: dict[Any, Any], start: State, finals: set[State]) -> Any:
    """Return an MNTM with the transitions `rows`, or for one tape an NTM or a DTM."""
    parts = {
        "states": {*rows, *finals},
        "input_symbols": set(machine.alphabet) - {machine.blank},
        "tape_symbols": {*machine.tape_alphabet, *machine._variables},
        "initial_state": start,
        "blank_symbol": machine.blank,
        "final_states": finals,
    }
    if machine.tapes > 1:
        return mntm.MNTM(n_tapes=machine.tapes, transitions=rows, **parts)
    choices = {
        state: {read: {(to, *head) for to, (head,) in ends} for (read,), ends in row.items()}
        for state, row in rows.items()
    }
    if not machine.is_deterministic:
        return ntm.NTM(transitions=choices, **parts)
    rules = {q: {read: rule for read, (rule,) in row.items()} for q, row in choices.items()}
    return dtm.DTM(transitions=rules, **parts)


def from_automata_lib(theirs: Any) -> Automaton:
    """Return a machine of automata-lib as our `DFA`, `NFA`, `PDA` or `Turing`."""
    known = dfa.DFA, nfa.NFA, dpda.DPDA, npda.NPDA, dtm.DTM, ntm.NTM
    if not isinstance(theirs, known):
        raise RecatapeError(
            f"{quoted(theirs)} is not one of automata-lib's DFA, NFA, DPDA, NPDA, DTM, NTM and MNTM"
        )
    states = sorted(theirs.states, key=lambda state: (len(_text(state)), _text(state)))
    texts = list(map(Names().new, (q if type(q) is int else _text(q) for q in states)))
    names = dict(zip(states, texts, strict=True))
    parts: dict[str, Any] = {
        "start": names[theirs.initial_state],
        "accepting": [names[state] for state in theirs.final_states],
        "alphabet": sorted(map(checked_symbol, theirs.input_symbols)),
        "states": texts,
    }
    rows = [(names[q], theirs.transitions[q]) for q in states if q in theirs.transitions]
    if isinstance(theirs, dpda.DPDA | npda.NPDA):
        return _from_pushdown(theirs, rows, names, parts)
    if isinstance(theirs, dtm.DTM | ntm.NTM):
        return _from_turing(theirs, rows, names, parts)
    deterministic = isinstance(theirs, dfa.DFA)
    arrows = [
        Arrow(state, names[to], (symbol,) if symbol else ())
        for state, row in rows
        for symbol, ends in sorted(row.items())
        for to in _choices(ends, deterministic)
    ]
    return DFA(arrows, **parts) if deterministic else NFA(arrows, **parts)


def _text(state: object) -> str:
    if isinstance(state, frozenset):
        return "{" + ",".join(sorted(map(_text, state))) + "}"
    return str(state) or "ε"


def _choices(ends: Any, deterministic: bool) -> list[Any]:
    return [ends] if deterministic else sorted(ends, key=_text)


def _from_pushdown(theirs: Any, rows: list[Any], names: Any, parts: dict[str, Any]) -> PDA:
    arrows = [
        Arrow(
            state,
            names[to],
            (read,) if read else (),
            pop=(top,),
            push=tuple(map(checked_symbol, push)),
        )
        for state, row in rows
        for read, tops in row.items()
        for top, ends in tops.items()
        for to, push in _choices(ends, isinstance(theirs, dpda.DPDA))
    ]
    way, stack = theirs.acceptance_mode, [theirs.initial_stack_symbol]
    if way == "both":
        way = "final state" if theirs.final_states else "empty stack"
        if theirs.final_states and not _keeps_its_bottom(arrows, stack[0]):
            # Where their stack is empty, ours shows a marker, which leads to an accepting state.
            bottom = unused_name(_BOTTOM, theirs.stack_symbols)
            accept = unused_name("accept", parts["states"])
            arrows += [Arrow(state, accept, pop=(bottom,)) for state in parts["states"]]
            parts["accepting"].append(accept)
            stack.append(bottom)
    symbols = sorted(theirs.stack_symbols)
    return PDA(arrows, accept_by=way, start_stack=stack, stack_alphabet=symbols, **parts)


def _from_turing(theirs: Any, rows: list[Any], names: Any, parts: dict[str, Any]) -> Turing:
    several = isinstance(theirs, mntm.MNTM)
    arrows = []
    for state, row in rows:
        for read, ends in row.items():
            for to, *effect in _choices(ends, isinstance(theirs, dtm.DTM)):
                writes, moves = zip(*(effect[0] if several else [effect]), strict=True)
                reads = tuple(read) if several else (read,)
                moves = tuple(move.replace("N", "S") for move in moves)
                arrows.append(Arrow(state, names[to], reads, write=writes, move=moves))
    tapes, symbols = theirs.n_tapes if several else 1, sorted(theirs.tape_symbols)
    return Turing(arrows, tapes=tapes, blank=theirs.blank_symbol, tape_alphabet=symbols, **parts)


def converted(theirs: Any, wanted: Any) -> Any:
    """Return a machine of automata-lib as one of our class `wanted`."""
    given: Any = from_automata_lib(theirs)
    ours = given
    if not isinstance(given, wanted):
        finite = isinstance(given, Finite)
        if wanted is (Machine if finite else TuringMachine) and not isinstance(given, PDA):
            ours = given.to_machine()
        elif hasattr(given, convert := f"to_{getattr(wanted, 'kind', '')}"):
            ours = getattr(given, convert)()
    if not isinstance(ours, wanted):
        name = type(given).__name__
        raise RecatapeError(f"this is a {given.description}; use {name}.from_automata_lib")
    return ours
