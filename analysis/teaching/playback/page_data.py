"""The data that the player's JavaScript gets about a machine, as `model`.

The page holds no rule of any machine and no formula. With rates, it looks up each move in `table`,
and its sentence through `reasonOf`. `rateSets` has the symbols' probabilities and the steady state
at each stop of the RecA slider; a machine that is no cascade has one such set. Without rates, the
page follows the arrows in `rules`. `tones` are the symbols' CSS classes.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from recatape.analysis.exact import steady_state
from recatape.analysis.teaching.moments import rule_numbers
from recatape.analysis.teaching.reasons import (
    Reason,
    arrow_fields,
    arrow_sentence,
    phrases,
    place_name,
    reason,
    shown_states,
)
from recatape.automaton.cascade import Cascade
from recatape.automaton.diagrams.text import name_text
from recatape.automaton.kinds import PDA, Automaton, Finite, Grammar, Turing
from recatape.automaton.kinds.arrows import Wildcard, spelled
from recatape.automaton.machine import Machine, State
from recatape.automaton.words import joined
from recatape.support import limits
from recatape.support.errors import listed
from recatape.support.graphs import closed_sets, graph_of
from recatape.support.values import format_concentration
from recatape.tapes.generator import square_time, symbol_probabilities

__all__ = ["course_model", "finite_model", "square_seconds"]

# The slider's stops, as multiples of the cascade's own concentration.
_FACTORS = (*(m * 10.0**e for e in range(-2, 2) for m in (1, 1.5, 2, 3, 5, 7)), 100.0)
# The change in a head's position.
_SHIFTS = {"L": -1, "S": 0, "R": 1}


def _common_model(machine: Machine | Automaton, start: State | None) -> dict[str, Any]:
    """Return the data that every page has."""
    outputs = machine.outputs
    return {
        "states": shown_states(machine),
        "accepting": sorted(map(machine._place, machine.accepting)),
        "start": machine._place(machine._first(start)),
        "outputs": [outputs.get(state, "") for state in machine.states if outputs],
    }


def finite_model(machine: Machine, start: State | None) -> dict[str, Any]:
    """Return the page's data for a cascade or any other finite machine."""
    states, codes = range(len(machine.states)), range(len(machine.symbols))
    model = _common_model(machine, start) | {
        "symbols": [name_text(symbol) for symbol in machine.symbols],
        "table": machine.table.tolist(),
        **_reason_table([[reason(machine, state, code) for code in codes] for state in states]),
    }
    if isinstance(machine, Cascade):
        return model | _cascade_model(machine, start)
    dt = square_seconds(machine)
    return model | {
        "kind": "finite",
        "listedSymbols": len(machine.rates if dt else machine.symbols),  # The idle one may be out.
        "ruleOf": rule_numbers(machine),
        "severalClasses": _has_several_classes(machine, start),
        "tones": ["plain"] * len(machine.rates) + ["idle"],
        "typing": _typing_rules(machine.symbols),
        "rateSets": [_rate_set(machine, start, "", dt)],
        "firstRateSet": 0,
    }


def square_seconds(machine: Machine) -> float | None:
    """Return the dt of the player's random tapes in seconds, or `None` for the default dt.

    A general machine whose rates are all equal gets the longest dt. Its tape then has no idle
    squares, and reads like a word.
    """
    equal = len(set(machine.rates)) == 1 and machine.total_rate > 0
    return 1 / machine.total_rate if equal and not isinstance(machine, Cascade) else None


def _cascade_model(cascade: Cascade, start: State | None) -> dict[str, Any]:
    sites = cascade.sites
    factors = _FACTORS if cascade.float_k_plus.any() else (1.0,)
    rate_sets = []
    for factor in factors:
        scaled = Cascade(cascade.float_k_minus, cascade.float_k_plus * factor)
        reca = cascade.reca_uM
        label = format_concentration(reca * factor) if reca else f"× {factor:g}"
        rate_sets.append(_rate_set(scaled, start, label))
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
            "expected": f"a {sites}-site cascade (d0…d{sites - 1}, e0…e{sites - 1}, x)",
            "example": f"e{middle} x d{middle} e0 d0",
        },
        "rateSets": rate_sets,
        "firstRateSet": factors.index(1.0),
    }


def _rate_set(
    machine: Machine, start: State | None, label: str, dt: float | None = None
) -> dict[str, Any]:
    steady = steady_state(machine, start, exact=False)
    return {
        "label": label,
        "dt": square_time(machine, dt),
        "cumulative": np.cumsum(symbol_probabilities(machine, dt))[:-1].tolist(),
        "steady": steady.tolist(),
        "mean": float(steady @ np.arange(len(steady))),
    }


def _has_several_classes(machine: Machine, start: State | None) -> bool:
    """Tell whether tapes can end up in different closed classes, so that none shows the mean."""
    graph = graph_of(machine.table[:, np.flatnonzero(machine.float_rates)])
    return len(closed_sets(graph, machine.index(start))) > 1


def _reason_table(reasons: list[list[Reason]]) -> dict[str, Any]:
    """Return each distinct reason once, and for each cell of the table the number of its own."""
    numbers: dict[Reason, int] = {}
    reason_of = [[numbers.setdefault(each, len(numbers)) for each in row] for row in reasons]
    return {"reasonOf": reason_of, "reasons": list(numbers)}


def _typing_rules(symbols: Sequence[str]) -> dict[str, Any]:
    """Return how the page reads a typed tape. The last of `symbols` is the idle one."""
    alphabet = symbols[:-1]
    return {
        "spellings": [(symbol, code) for code, symbol in enumerate(symbols)],
        "known": symbols,
        "expected": f"this machine ({listed(symbols)})",
        "example": joined([*alphabet[:1], *alphabet[:3]]),
    }


def course_model(
    machine: Automaton, words: Sequence[Sequence[str]], start: State | None, max_steps: int
) -> dict[str, Any]:
    """Return the page's data for a machine without rates. It opens on the first of `words`.

    A place is a state, or a state inside a building block. Its `ruleGroups` are the numbers of
    the rules to try there: those of the innermost block first.
    """
    turing = machine if isinstance(machine, Turing) else None
    known = turing.tape_alphabet if turing else machine.alphabet
    codes = {symbol: code for code, symbol in enumerate(known)}
    placed = turing._placed if turing else [((), arrow) for arrow in machine.arrows]
    inner = [place for place in turing._places() if place[1:]] if turing else []
    places = {place: number for number, place in enumerate([*zip(machine.states), *inner])}
    leaving = defaultdict(list)
    for number, (within, arrow) in enumerate(placed):
        leaving[*within, arrow.source].append(number)

    def coded(symbols: Iterable[str]) -> list[Any]:
        return [
            {
                "symbols": coded(symbol.symbols),
                "negated": symbol.negated,
                "variable": coded([symbol.variable])[0] if symbol.variable else None,
            }
            if isinstance(symbol, Wildcard)
            else codes.setdefault(symbol, len(codes))
            for symbol in symbols
        ]

    def rule_groups(place: tuple[State, ...]) -> list[list[int]]:
        if turing is None:
            return [leaving[place]]
        return [leaving[*within, state] for within, _, state in turing._levels(place)]

    model = _common_model(machine, start) | {
        "kind": "turing" if turing else "pda" if isinstance(machine, PDA) else "words",
        "forks": not machine.is_deterministic,
        "acceptBy": machine.accept_by,
        "budget": max_steps,
        "longestRun": limits.LISTED_STATES.most,
        "phrases": phrases(machine),
        "places": [
            {
                "state": machine._place(place[0]),
                "name": place_name(machine, place),
                "ruleGroups": rule_groups(place),
            }
            for place in places
        ],
        "rules": [
            {
                "from": places[*within, arrow.source],
                "to": places[*within, arrow.target],
                "label": machine.arrow_label(arrow),
                "sentence": arrow_sentence(machine, arrow),
                "fields": arrow_fields(arrow),
                "output": arrow.output,
                "move": [_SHIFTS[move] for move in arrow.move],
                **{part: coded(getattr(arrow, part)) for part in ("read", "pop", "push", "write")},
            }
            for within, arrow in placed
        ],
        "given": coded(words[0]),
        "words": [coded(word) for word in words[1:]],
        "isTransducer": machine._is_transducer,
        "stays": isinstance(machine, Finite) and machine.unlisted == "stay",
        "stack": coded(machine.start_stack) if isinstance(machine, PDA) else [],
        "tapes": turing.tapes if turing else 1,
        "blank": codes[turing.blank] if turing else None,
    }
    if isinstance(machine, Grammar):
        model["variables"] = coded(machine.variables)
        words = [word for word in words if machine.accepts(word)] or words
    # The input box shows the longest word of up to eight symbols as its example.
    example = max(words, key=lambda word: (len(word) <= 8, len(word)))[:8] or machine.alphabet[:3]
    return model | {
        "symbols": [name_text(symbol) for symbol in codes],
        "tones": ["idle" if code == model["blank"] else "plain" for code in codes.values()],
        "typing": {
            "spellings": list(codes.items()),
            "known": known,
            "alphabet": listed([spelled([symbol]) for symbol in machine.alphabet]) or "empty",
            "example": spelled(example),
        },
    }
