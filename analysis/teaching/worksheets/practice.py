"""Tapes that are worth tracing by hand.

Nearly every square of a truly random tape changes nothing. These tapes are written with an eye on
the state, so they teach the rules and say nothing about the rates.

Each kind of machine gets a pool of random candidates, which is ranked by how much a run shows. The
best accepted and the best rejected ones are then taken in turn.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, cycle, islice, pairwise

import networkx as nx
import numpy as np

from recatape.analysis.teaching.reasons import reason
from recatape.automaton.kinds import PDA, Automaton, Finite, Grammar, Turing
from recatape.automaton.kinds.arrows import Wildcard
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.theory.context_free import sample_words, words_using_each_rule
from recatape.automaton.theory.grading.words import short_words

__all__ = [
    "Word",
    "notes_on",
    "practice_tapes",
    "practice_words",
    "shortest_routes",
    "symbols_of",
]

Word = tuple[str, ...]

# The sizes of the pools: tapes for each one wanted, shortest words, and random walks. Every
# candidate is run, so these trade the time that a sheet takes against the variety of its tapes.
_CANDIDATES, _CANDIDATE_WORDS, _WALKS = 20, 150, 100
_SEARCH_MOVES = 200  # A candidate that takes a longer search is too hard to trace by hand.
_SHARE_OF_MOVES = 0.65  # Most squares should move the head, but staying must be practised too.


def symbols_of(machine: Machine | Automaton) -> Sequence[str]:
    """Return every symbol that a machine's tapes can hold."""
    return machine.tape_alphabet if isinstance(machine, Turing) else machine.alphabet


def notes_on(machine: AnyMachine, words: Iterable[Iterable[str]] = ()) -> list[str]:
    """Return the notes of `machine`, and warnings on symbols that stay or are unknown."""
    if not isinstance(machine, Automaton):
        return list(machine.notes)
    notes = [*machine.notes, *machine.staying_notes()]
    strange = [s for s in dict.fromkeys(chain(*words)) if s not in symbols_of(machine)]
    return [*notes, *(machine.run(strange, max_steps=0).notes if strange else ())]


def practice_tapes(
    machine: Machine, count: int, squares: int, rng: np.random.Generator
) -> list[Word]:
    """Return tapes of many different moves, about half of them accepted if that can be."""
    backwards = machine.graph().reverse()
    goals = set(machine.accepting)
    steps_to_accept = nx.multi_source_dijkstra_path_length(backwards, goals) if goals else {}
    to_accept: list[float] = [steps_to_accept.get(state, math.inf) for state in machine.states]
    # Every second candidate is steered to accept. The others count every state as a goal.
    distances = [to_accept, [0.0] * len(to_accept)] * (_CANDIDATES * count // 2)
    pool = list(
        dict.fromkeys(_steered_tape(machine, squares, distance, rng) for distance in distances)
    )
    pool.sort(key=lambda tape: _variety(machine, tape), reverse=True)
    return _balanced_sample(pool, [machine.accepts(tape) for tape in pool], count, rng)


def _variety(machine: Machine, tape: Word) -> tuple[int, int]:
    """Return the number of different moves, up to half the squares, and of different reasons."""
    states = [machine.index(state) for state in machine.walk(tape)]
    moves = {(a, b) for a, b in pairwise(states) if a != b}
    reasons = {reason(machine, q, machine.code(s)) for q, s in zip(states, tape, strict=False)}
    return min(len(moves), len(tape) // 2), len(reasons)


def _steered_tape(
    machine: Machine, squares: int, distance: Sequence[float], rng: np.random.Generator
) -> Word:
    """Return a tape that ends at a goal if it can. `distance` is each state's steps to a goal."""
    alphabet = [machine.code(symbol) for symbol in machine.alphabet] or [0]
    state, tape = machine.index(), []
    for left in reversed(range(squares)):
        row = machine.table[state]
        letters = [code for code in alphabet if distance[row[code]] <= left] or alphabet
        moving = [code for code in letters if row[code] != state]
        staying = [code for code in letters if row[code] == state]
        codes = moving if moving and (not staying or rng.random() < _SHARE_OF_MOVES) else staying
        # Each reason is as likely as any other, however many symbols share it.
        kinds: dict[object, list[int]] = {}
        for code in codes:
            kinds.setdefault(reason(machine, state, code), []).append(code)
        code = int(rng.choice(list(kinds.values())[rng.integers(len(kinds))]))
        tape.append(machine.symbols[code])
        state = int(row[code])
    return tuple(tape)


def practice_words(
    machine: Automaton, count: int, steps: int, rng: np.random.Generator
) -> list[Word]:
    """Return words over the input alphabet on which a machine works for long, within `steps` steps.

    About half are accepted if that can be. Many of the others differ from these in one symbol.
    """
    if isinstance(machine, Grammar):
        return _words_to_derive(machine, count, steps, rng)
    letters = machine.alphabet
    longest = max(4, steps // 5) if isinstance(machine, Turing) else steps
    # A search spends its moves on all branches, of which only one is written down.
    budget = steps if machine.is_deterministic else _SEARCH_MOVES
    pool: list[Word] = [*islice(short_words(letters, longest), _CANDIDATE_WORDS)]
    if machine.example is not None and set(example := machine.word(machine.example)) <= {*letters}:
        pool.append(example)
    if isinstance(machine, Turing):
        sizes = rng.integers(1, longest + 1, _CANDIDATE_WORDS) if letters else ()
        drawn = [rng.integers(len(letters), size=size) for size in sizes]
        pool += [tuple(letters[at] for at in word) for word in (*drawn, *map(sorted, drawn))]
    else:
        pool += _walks(machine, steps, rng)
    if isinstance(machine, Finite) and letters:
        full = rng.integers(len(letters), size=(_WALKS, steps))
        pool += [tuple(letters[at] for at in word) for word in full]
    pool = [pool[at] for at in rng.permutation(len(pool)) if len(pool[at]) <= max(longest, steps)]
    runs = {word: machine.run(word, max_steps=budget) for word in dict.fromkeys(pool)}

    def merit(word: Word) -> tuple[bool, int, int, int]:
        """Rank by: fitting the sheet, then the run's length, then its different arrows."""
        run = runs[word]
        if run.accepted is None:
            return False, 0, 0, -len(word)
        path = run.branch
        taken = path[-1].position if isinstance(machine, Finite) else len(path) - 1
        fits = taken <= steps and len(word) <= longest
        # A word that jams should not end just there, which would give the place away.
        excess = abs(len(word) - path[-1].position - 2)
        return fits, taken if fits else -taken, len({b.arrow for b in path}), -excess

    # The best accepted words give near misses, with one symbol deleted or replaced.
    for word in sorted((w for w in runs if w and runs[w].accepted), key=merit)[-2 * count :]:
        for at, letter in zip(range(len(word)), cycle(rng.permutation(len(letters)))):
            for near_miss in (
                word[:at] + word[at + 1 :],
                (*word[:at], letters[letter], *word[at + 1 :]),
            ):
                if near_miss not in runs:
                    runs[near_miss] = machine.run(near_miss, max_steps=budget)
    pool = sorted(runs, key=merit, reverse=True)
    if machine._is_transducer and not machine.accepting:
        pool = [word for word in pool if runs[word].accepted]  # A word that jams has no output.
    return _balanced_sample(pool, [bool(runs[word].accepted) for word in pool], count, rng)


def _words_to_derive(
    grammar: Grammar, count: int, steps: int, rng: np.random.Generator
) -> list[Word]:
    """Return words whose derivations use many productions, and words one symbol away from them."""
    shortest = [word for word in words_using_each_rule(grammar).values() if word is not None]
    words = [*sample_words(grammar, _WALKS, steps * 2 // 3, rng), *shortest[:_CANDIDATES]]

    def merit(word: Word) -> tuple[bool, int, int]:
        applied = grammar._derivation(word) or []
        fits = len(applied) <= steps
        return fits, len(set(applied)) if fits else 0, len(word) if fits else -len(applied)

    derived = sorted(dict.fromkeys(words), key=merit, reverse=True)
    letters, near_misses = grammar.alphabet, []
    # Near misses of the chosen words would give their answers away, so other words come first.
    for word in (derived[count:] + derived[:count] or [()])[: 4 * count] if letters else ():
        at, letter = int(rng.integers(len(word) or 1)), letters[rng.integers(len(letters))]
        edits = (*word[:at], letter, *word[at + 1 :]), word[:at] + word[at + 1 :], (*word, letter)
        near_misses += [edited for edited in edits if not grammar.accepts(edited)][:1]
    pool = list(dict.fromkeys([*derived, *near_misses])) or [()]
    return _balanced_sample(pool, [word in derived for word in pool], count, rng)


def _walks(machine: Automaton, steps: int, rng: np.random.Generator) -> Iterator[Word]:
    """Yield what random paths along the arrows read, at their ends and where they might accept."""
    for _ in range(_WALKS):
        state, word = machine.start, list[str]()
        stack = machine.start_stack if isinstance(machine, PDA) else ()
        taken = 0
        for _ in range(4 * steps):
            arrows = [a for a in machine._leaving[state] if stack[: len(a.pop)] == a.pop]
            if not arrows or taken == steps:
                break
            arrow = arrows[rng.integers(len(arrows))]
            state, stack = arrow.target, arrow.push + stack[len(arrow.pop) :]
            for symbol in arrow.read:
                choices = symbol.symbols if isinstance(symbol, Wildcard) else [symbol]
                word.append(choices[rng.integers(len(choices))])
            if arrow.read or isinstance(machine, PDA):  # An NFA's λ-move is no step on the sheet.
                taken += 1
            if state in machine.accepting or (machine.accept_by == "empty stack" and not stack):
                yield tuple(word)
        yield tuple(word)


def _balanced_sample(
    pool: list[Word], accepted: list[bool], count: int, rng: np.random.Generator
) -> list[Word]:
    """Return the best accepted words and the best others, shuffled. `pool` is best first."""
    rank, seen = {}, {True: 0, False: 0}
    for word, verdict in zip(pool, accepted, strict=True):
        rank[word] = seen[verdict]
        seen[verdict] += 1
    chosen = sorted(pool, key=rank.__getitem__)[:count]
    return [chosen[at] for at in rng.permutation(len(chosen))]


def shortest_routes(
    machine: Finite, count: int, rng: np.random.Generator
) -> list[tuple[State, State, Word]]:
    """Return (from, to, a shortest word between them), for pairs as unlike as can be found.

    No route is a part of another. They start in different states and go both ways if they can.
    """
    graph: nx.DiGraph[State] = nx.DiGraph()
    for state, word, to in sorted(machine.edges(), key=lambda edge: -len(edge[1])):
        graph.add_edge(state, to, weight=len(word), word=word)
    order = {state: number for number, state in enumerate(machine.states)}
    paths = [
        path
        for _, (lengths, reached) in nx.all_pairs_dijkstra(graph)
        for to, path in reached.items()
        if lengths[to]
    ]
    paths = [paths[at] for at in rng.permutation(len(paths))]
    chosen: list[list[State]] = []

    def novelty(path: list[State]) -> tuple[bool, ...]:
        """Rank by: a new start, new arrows, a new direction, a fair length, a new end."""
        climbs = order[path[0]] < order[path[-1]]
        return (
            all(path[0] != other[0] for other in chosen),
            all({*pairwise(path)}.isdisjoint(pairwise(other)) for other in chosen),
            all(climbs != (order[other[0]] < order[other[-1]]) for other in chosen),
            2 < len(path) <= min(max(3, len(order) // 2 + 1), 7),
            all(path[-1] != other[-1] for other in chosen),
        )

    while paths and len(chosen) < count:
        chosen.append(max(paths, key=novelty))
        moves = {*pairwise(chosen[-1])}
        paths = [p for p in paths if not (moves <= {*pairwise(p)} or {*pairwise(p)} <= moves)]
    return [
        (path[0], path[-1], tuple(s for a, b in pairwise(path) for s in graph[a][b]["word"]))
        for path in chosen
    ]
