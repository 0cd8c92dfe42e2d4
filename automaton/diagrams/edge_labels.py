"""What stands on the arrows of each kind of machine, and what the legend must say about it.

All moves between the same two states make one arrow, whose label lists every one of them. A rule's
number is its place among the arrows of `as_automaton(machine)`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import starmap

from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.captions import (
    Caption,
    Piece,
    gathered,
    joined,
    rule_text,
    stacked,
    symbol_text,
    word_text,
)
from recatape.automaton.diagrams.legend import STAYS, Entry
from recatape.automaton.diagrams.text import name_text, printable, rate_text
from recatape.automaton.diagrams.view import Move
from recatape.automaton.kinds import PDA, Automaton, Finite, Grammar, Regex, Turing, as_automaton
from recatape.automaton.kinds.arrows import ANY, LAMBDA, Arrow, Wildcard, spelled
from recatape.automaton.kinds.turing.rules import wild_flags
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine
from recatape.automaton.turing import TuringMachine
from recatape.support import limits

WAY_OUT = "`recatape export -o FILE.graphml` writes it for a graph viewer such as Gephi"

_Labelling = tuple[dict[Move, Caption], list[Entry]]
_FEW_SYMBOLS = 3
"""With so few symbols, a loop for each that stays is as short as a textbook's."""
_FEW_RULES = 4
"""The lines that a Turing machine's label may have before the short notation is used."""
_FEW_CELLS = 2_000
"""The most pairs of a state and a symbol for which the moves that stay are drawn as loops."""
_OTHER = "(other)"


def labelling(given: AnyMachine, by_rate: bool) -> _Labelling:
    """Return the label of each arrow, and the legend's entries."""
    if isinstance(given, Machine):  # Its moves are counted before they are made into arrows.
        limits.DRAWN_MOVES.check(given._count_transitions(), WAY_OUT)
        if by_rate:
            return _rates(given), []
    # The idle square of a machine with rates is no symbol of its diagram.
    machine = given._finite if isinstance(given, Machine) else as_automaton(given)
    limits.DRAWN_MOVES.check(len(machine.arrows), WAY_OUT)
    if isinstance(machine, Finite):
        return _finite(machine, _is_kinetic(given))
    if isinstance(machine, Turing):
        return _turing(machine, given if isinstance(given, TuringMachine) else None)
    if isinstance(machine, Grammar):
        how = (
            f"the grammar as an automaton: the stack starts as "
            f"{printable(machine.start_variable)}, "
            "each move replaces or matches its top symbol, and it must end empty"
        )
        return _line_by_line(machine), [Entry(how)]
    assert isinstance(machine, PDA)
    entries = [Entry("read, pop → push, with the top of the stack first")]
    if not all(arrow.read and arrow.pop and arrow.push for arrow in machine.arrows):
        entries.append(Entry(f"{LAMBDA} means no symbol"))
    bottom = printable(spelled(machine.start_stack, ""))
    entries.append(Entry(f"the stack starts as {bottom}" if bottom else "the stack starts empty"))
    if machine.accept_by == "empty stack":
        entries.append(Entry("accepts by empty stack"))
    return _line_by_line(machine), entries


def _rates(machine: Machine) -> dict[Move, Caption]:
    """A rate is a flow between states, so a loop has none."""
    rates: dict[Move, list[Piece]] = defaultdict(list)
    for state, symbol, to in machine.transitions():
        text = rate_text(machine.rates[machine.code(symbol)])
        rates[machine.index(state), machine.index(to)].append(Piece(text))
    return {move: joined(each, " +") for move, each in rates.items()}


def _is_kinetic(machine: AnyMachine) -> bool:
    """Tell whether `machine` is a kinetic scheme that would drown in a loop for each symbol."""
    if not isinstance(machine, Machine):
        return False
    many = len(machine.alphabet) > _FEW_SYMBOLS
    return isinstance(machine, Cascade) or (many and set(machine.rates) != {1})


def _by_move(machine: Automaton) -> dict[Move, dict[int, Arrow]]:
    """Return the rules between each two states, under their numbers."""
    rules: dict[Move, dict[int, Arrow]] = defaultdict(dict)
    for number, arrow in enumerate(machine.arrows):
        rules[machine._place(arrow.source), machine._place(arrow.target)][number] = arrow
    return rules


def _line_by_line(machine: Automaton) -> dict[Move, Caption]:
    def line(number: int, arrow: Arrow) -> Caption:
        return [Piece(rule_text(name_text(machine.arrow_label(arrow))), (number,))]

    return {move: stacked(starmap(line, each.items())) for move, each in _by_move(machine).items()}


def _finite(machine: Finite, kinetic: bool) -> _Labelling:
    entries = []
    if isinstance(machine, Regex):
        entries.append(Entry(f"an NFA for {name_text(machine.text) or LAMBDA}"))
    if not all(arrow.read for arrow in machine.arrows):
        entries.append(Entry(f"a move on {LAMBDA} reads nothing"))
    cells = len(machine.states) * len(machine.alphabet)
    missing = [
        (q, row) for q, row in machine._beginning.items() if len(row) < len(machine.alphabet)
    ]
    stays = machine.unlisted == "stay"
    loops = stays and cells <= _FEW_CELLS and machine.kind != "mealy" and not kinetic
    if missing and not loops and machine.is_deterministic:
        entries.append(STAYS if stays else Entry("a symbol with no arrow rejects the word"))
    if machine.kind == "mealy":
        return _line_by_line(machine), [Entry("read / output"), *entries]
    symbols: dict[Move, list[Piece]] = defaultdict(list)
    words: dict[Move, list[Piece]] = defaultdict(list)
    for number, arrow in enumerate(machine.arrows):
        move = machine._place(arrow.source), machine._place(arrow.target)
        if len(arrow.read) == 1:
            symbols[move].append(Piece(arrow.read[0], (number,)))
        else:
            words[move].append(Piece(rule_text(word_text(arrow.read)), (number,)))
    for state, row in missing if loops else ():
        here = machine._place(state)
        symbols[here, here] += [Piece(s) for s in machine.alphabet if s not in row]
    moves = dict.fromkeys([*symbols, *words])
    return {move: joined([*gathered(symbols[move]), *words[move]]) for move in moves}, entries


def _turing(machine: Turing, table: TuringMachine | None) -> _Labelling:
    others = bool(table and table.otherwise)
    rules = list(_spelled_out(table) if table and others else enumerate(machine.arrows))
    if machine.tapes > 1:
        captions = _line_by_line(machine)
        entries = [Entry("read → write, move, with | between the tapes")]
    else:
        captions, entries = _one_tape(machine, rules)
    wild = [s for _, a in rules for s in (*a.read, *a.write) if isinstance(s, Wildcard)]
    applies = {
        f"{symbol_text(machine.blank)} is the blank": True,
        f"{_OTHER} is any symbol that no arrow names": others,
        f"{ANY} reads any symbol, or writes the one that was read": ANY in wild,
        "!a reads any symbol except a": any(s.negated and s.symbols for s in wild),
        "a,b}w reads a or b, and remembers it as w": any(s.variable for s in wild),
        "a rule for one symbol comes before a rule for many": bool(wild) and _gives_way(machine),
        "accepts by halting": machine.accept_by == "halting",
    }
    return captions, entries + [Entry(text) for text in applies if applies[text]]


def _spelled_out(table: TuringMachine) -> Iterator[tuple[int, Arrow]]:
    """Yield each rule, with the number of the arrow for it. One wildcard may stand for several."""
    numbers = {
        (arrow.source, None if isinstance(arrow.read[0], Wildcard) else arrow.read[0]): number
        for number, arrow in enumerate(as_automaton(table).arrows)
    }
    others = {(state, None): rule for state, rule in table.otherwise.items()}
    for (state, read), (to, write, move) in [*table.rules.items(), *others.items()]:
        arrow = Arrow(state, to, (read or _OTHER,), write=(write or _OTHER,), move=(move,))
        yield numbers[state, read if (state, read) in numbers else None], arrow


def _gives_way(machine: Turing) -> bool:
    """Tell whether each wildcard is its state's last rule, and one fits what an earlier reads."""
    rows = (machine._leaving[state] for state in machine._wild)
    pairs = [(earlier.read, row[-1]) for row in rows for earlier in row[:-1]]
    if not machine.is_deterministic or any(any(wild_flags(read)) for read, _ in pairs):
        return False
    return any(last.fits(read) for read, last in pairs)


def _one_tape(machine: Turing, numbered: list[tuple[int, Arrow]]) -> _Labelling:
    rules: dict[Move, list[tuple[int, Arrow]]] = defaultdict(list)
    for number, rule in numbered:
        rules[machine._place(rule.source), machine._place(rule.target)].append((number, rule))
    entries = [Entry("read → write, move")]
    kept = [sum(rule.read == rule.write for _, rule in each) for each in rules.values()]
    # One picture has one notation, and a short one keeps tall labels from running together.
    short = any(
        k >= _FEW_RULES - 1 or (k and len(a) > _FEW_RULES)
        for k, a in zip(kept, rules.values(), strict=True)
    )
    if short:
        entries.append(Entry("read → move leaves the symbol unchanged"))
    return {move: stacked(_rule_lines(each, short)) for move, each in rules.items()}, entries


def _rule_lines(rules: list[tuple[int, Arrow]], short: bool) -> Iterator[Caption]:
    """Yield a line for all the rules that do the same. If `short`, keeping is one action."""
    reads: dict[str, list[Piece]] = defaultdict(list)
    for number, rule in rules:
        read, write, shift = rule.read[0], rule.write[0], rule.move[0]
        keeps = read == write and short
        reads[shift if keeps else f"{symbol_text(write)}, {shift}"].append(Piece(read, (number,)))
    for action, symbols in reads.items():
        every = tuple(dict.fromkeys(symbol.rules[0] for symbol in symbols))
        yield [*joined(gathered(symbols)), Piece(f" → {action}", every)]
