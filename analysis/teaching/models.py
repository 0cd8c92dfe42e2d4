"""What the player's page is told about a machine.

The page holds no rule and no formula. It looks up each move in `table`, its reason in `why`, and
the symbols' probabilities and the steady state of each concentration in `levels`.
"""

import string
from collections.abc import Sequence
from typing import Any

import numpy as np

from recatape.analysis.exact import steady_state
from recatape.analysis.teaching.practice import input_letters
from recatape.analysis.teaching.reasons import Reason, reason, shown_states, shown_symbols
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import TuringMachine
from recatape.support.errors import listed
from recatape.support.graphs import closed_sets, graph_of
from recatape.support.values import format_concentration
from recatape.tapes.generator import square_time, symbol_probabilities

__all__ = ["finite_model", "turing_model"]

# The slider's stops, as multiples of the cascade's own concentration.
_FACTORS = (*(m * 10.0**e for e in range(-2, 2) for m in (1, 1.5, 2, 3, 5, 7)), 100.0)
_SHIFTS = {"L": -1, "S": 0, "R": 1}
_MOVES = {"L": "moves left", "S": "stays put", "R": "moves right"}


def finite_model(machine: Machine, start: State | None) -> dict[str, Any]:
    """Return the page's data for a cascade or any other finite machine."""
    states, codes = range(len(machine.states)), range(len(machine.symbols))
    model = {
        "states": shown_states(machine),
        "symbols": shown_symbols(machine),
        "accepting": sorted(machine.index(state) for state in machine.accepting),
        "start": machine.index(start),
        "table": machine.table.tolist(),
        **_numbered([[reason(machine, state, code) for code in codes] for state in states]),
    }
    if isinstance(machine, Cascade):
        return model | _cascade_model(machine, start)
    # Equal rates need no idle squares to make room for them, and a tape reads better without.
    equal = len(set(machine.rates)) == 1 and machine.total_rate > 0
    return model | {
        "kind": "finite",
        "named": len(machine.rates if equal else machine.symbols),
        "forks": _forks(machine, start),
        "outputs": [machine.outputs.get(state, "") for state in machine.states],
        "tones": ["plain"] * len(machine.rates) + ["idle"],
        "typing": _typing(machine.symbols, machine.symbols[:-1], machine.symbols[:-1]),
        "levels": [_level(machine, start, "", 1 / machine.total_rate if equal else None)],
        "level": 0,
    }


def _cascade_model(cascade: Cascade, start: State | None) -> dict[str, Any]:
    sites = cascade.sites
    factors = _FACTORS if cascade.float_k_plus.any() else (1.0,)
    levels = []
    for factor in factors:
        scaled = Cascade(cascade.float_k_minus, cascade.float_k_plus * factor)
        reca = cascade.reca_uM
        label = format_concentration(reca * factor) if reca else f"× {factor:g}"
        levels.append(_level(scaled, start, label))
    spellings: list[tuple[str, int]] = [("x", 2 * sites)]
    for code, symbol in enumerate(cascade.symbols[:-1]):
        letter, site = symbol[0], symbol[1:]
        spellings += [(letter + tail, code) for tail in (site, f"_{site}", f"_{{{site}}}")]
    middle = sites // 2
    return {
        "kind": "cascade",
        "tones": ["leave"] * sites + ["land"] * sites + ["idle"],
        "sites": [*range(sites)] * 2,
        "triplets": cascade.strand.triplets if cascade.strand else None,
        "typing": {
            "spellings": spellings,
            "fold": True,
            "gaps": ",;",
            "letters": False,
            "expected": f"a {sites}-site cascade (d0…d{sites - 1}, e0…e{sites - 1}, x)",
            "example": f"e{middle} x d{middle} e0 d0",
        },
        "levels": levels,
        "level": factors.index(1.0),
    }


def _level(
    machine: Machine, start: State | None, label: str, dt: float | None = None
) -> dict[str, Any]:
    steady = steady_state(machine, start, exact=False)
    return {
        "label": label,
        "dt": square_time(machine, dt),
        "edges": np.cumsum(symbol_probabilities(machine, dt))[:-1].tolist(),
        "steady": steady.tolist(),
        "mean": float(steady @ np.arange(len(steady))),
    }


def _forks(machine: Machine, start: State | None) -> bool:
    """Tell whether tapes can end up in different closed classes, so that none shows the mean."""
    graph = graph_of(machine.table[:, np.flatnonzero(machine.float_rates)])
    return len(closed_sets(graph, machine.index(start))) > 1


def _numbered(reasons: list[list[Reason]]) -> dict[str, Any]:
    """Return each distinct reason once, and for each cell of the table the number of its own."""
    numbers: dict[Reason, int] = {}
    why = [[numbers.setdefault(each, len(numbers)) for each in row] for row in reasons]
    return {"why": why, "reasons": list(numbers)}


def _typing(symbols: Sequence[str], inputs: Sequence[str], usual: Sequence[str]) -> dict[str, Any]:
    letters = all(len(symbol) == 1 for symbol in inputs)
    return {
        "spellings": [(symbol, code) for code, symbol in enumerate(symbols)],
        "fold": False,
        "gaps": "" if any("," in symbol for symbol in symbols) else ",",
        "letters": letters,
        "expected": f"this machine ({listed(symbols)})",
        "example": ("" if letters else " ").join([*usual[:1], *usual[:3]]),
    }


def turing_model(machine: TuringMachine, word: Sequence[str]) -> dict[str, Any]:
    """Return the page's data for a Turing machine that starts on `word`."""
    # Wildcard rules also take symbols that the machine does not name, and a learner may type them.
    others = string.ascii_letters + string.digits if machine.otherwise else ""
    symbols = list(dict.fromkeys([*machine.alphabet, *word, *others]))
    index = {state: number for number, state in enumerate(machine.states)}
    codes = {symbol: code for code, symbol in enumerate(symbols)}
    rules = [[machine._rule_for(state, s) for s in symbols] for state in machine.states]
    sentence = "Read {symbol} in {here}: the head writes {write}, %s and is now in {next}."
    return {
        "kind": "turing",
        "states": [str(state) for state in machine.states],
        "symbols": [symbol.replace(" ", "␣") for symbol in symbols],
        "named": len(machine.alphabet),
        "given": [codes[symbol] for symbol in word],
        "accepting": sorted(index[state] for state in machine.accepting),
        "blank": codes[machine.blank],
        "table": [[r and (index[r[0]], codes[r[1]], _SHIFTS[r[2]]) for r in row] for row in rules],
        **_numbered(
            [[Reason("", sentence % _MOVES[r[2]] if r else "") for r in row] for row in rules]
        ),
        "outputs": [],
        "tones": ["idle" if symbol == machine.blank else "plain" for symbol in symbols],
        "typing": _typing(symbols, machine.alphabet[:-1], input_letters(machine)),
    }
