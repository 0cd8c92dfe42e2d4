"""A machine has the same language and outputs by every loader, writer, conversion and adapter.

Each test draws plain data, and works out the answers with an interpreter of its own.
"""

import io
import pickle
import re
from itertools import product

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import recatape as rt
from recatape.automaton import TuringMachine, load, theory
from recatape.automaton.kinds import as_automaton

WORDS = ["".join(word) for length in range(4) for word in product("ab", repeat=length)]
STRANGE = ["x", "axb", "c"]
STATE = st.sampled_from("pqr")
FINALS = st.sets(STATE)
DRAWN = {"states": "pqr", "alphabet": "ab"}
few = settings(max_examples=max(1, settings().max_examples // 5), deadline=None)


def rows(*columns, most=6):
    cells = (st.sampled_from(c) if isinstance(c, list | str) else c for c in columns)
    return st.lists(st.tuples(*cells), max_size=most, unique=True)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """Give a function that yields a machine as it comes back from each file and from a pickle."""
    folder = tmp_path_factory.mktemp("machines")

    def copies(machine, endings=("toml", "jff")):
        yield "itself", machine
        yield "pickle", pickle.loads(pickle.dumps(machine))
        for ending in endings:
            machine.save(path := folder / f"m.{ending}")
            yield f"load_as_given {ending}", rt.load_as_given(path)
            yield f"load {ending}", load(path)

    return copies


def through_graphml(graph):
    nx.write_graphml(graph, file := io.BytesIO())
    return nx.parse_graphml(file.getvalue().decode(), force_multigraph=True)


def regular_forms(machine, copies):
    plain = machine.to_machine()
    yield from copies(machine)
    yield from ((f"to_machine, {way}", each) for way, each in copies(plain))
    yield from ((f"theory.minimal, {way}", each) for way, each in copies(theory.minimal(machine)))
    for method in "minimal", "to_dfa", "to_nfa", "to_regex":
        yield method, getattr(machine, method)()
    yield "as_automaton", as_automaton(plain)
    yield "regular_expression", rt.Regex(theory.regular_expression(machine))
    yield "from_dfa", theory.from_dfa(theory.to_dfa(machine))
    yield "graph", rt.NFA.from_graph(through_graphml(machine.graph()))
    yield "a Machine's graph", rt.DFA.from_graph(plain.graph())
    yield "its graph with loops", rt.DFA.from_graph(plain.graph(loops=True))
    yield "automata-lib", type(machine).from_automata_lib(machine.to_automata_lib())


def check_regular(machine, copies, language):
    for way, form in regular_forms(machine, copies):
        assert [w for w in WORDS + STRANGE if form.accepts(w)] == language, way
        assert [w for w in WORDS + STRANGE if form.run(w)] == language, way
    assert list(filter(machine.to_automata_lib().accepts_input, WORDS)) == language
    assert list(filter(TuringMachine.from_machine(machine.to_machine()).accepts, WORDS)) == language


def reached(start, successors):
    found = [start]
    for each in found:
        found += [new for new in set(successors(*each)) if new not in found]
    return found


@few
@given(rows(STATE, ["", "a", "b", "ab"], STATE), FINALS)
def test_a_finite_automaton(copies, moves, finals):
    def successors(state, rest):
        return [(to, rest[len(s) :]) for q, s, to in moves if q == state and rest.startswith(s)]

    language = [w for w in WORDS if {(q, "") for q in finals} & {*reached(("p", w), successors)}]
    nfa = rt.NFA(moves, "p", finals, **DRAWN)
    check_regular(
        rt.DFA(moves, "p", finals, **DRAWN) if nfa.is_deterministic else nfa, copies, language
    )


def longer(parts):
    forms = st.sampled_from(["({}|{})", "{}{}", "({})*{}", "({})+{}", "({})?{}"])
    return st.builds(str.format, forms, parts, parts)


@few
@given(st.recursive(st.sampled_from(["a", "b", "()", "[a-b]"]), longer, max_leaves=4))
def test_an_expression(copies, text):
    check_regular(
        rt.Regex(text, alphabet="ab"), copies, [w for w in WORDS if re.fullmatch(text, w)]
    )


@pytest.mark.parametrize("other", ["b", "+", "aa"])
def test_an_expression_keeps_a_symbol_that_it_does_not_use(copies, other):
    for way, form in copies(rt.Regex("a(a)*", alphabet=["a", other])):
        assert form.alphabet == ("a", other), way
        assert (form.accepts(["a", "a"]), form.accepts([other])) == (True, False), way


DELTA = st.dictionaries(st.tuples(STATE, st.sampled_from("ab")), STATE, min_size=1)


def path(delta, word, stay=False):
    """Return the states on `word`, as far as it can be read."""
    states = ["p"]
    for symbol in word:
        if not stay and (states[-1], symbol) not in delta:
            break
        states.append(delta.get((states[-1], symbol), states[-1]))
    return states


@few
@given(DELTA, FINALS, st.text("01", min_size=3, max_size=3), st.booleans())
def test_a_mealy_or_moore_machine(copies, delta, finals, digits, moore):
    prints = dict(zip("pqr", digits, strict=True))
    if moore:
        machine = rt.Moore(delta, "p", finals, outputs=prints, **DRAWN)
    else:
        moves = [(q, s, to, prints[to]) for (q, s), to in delta.items()]
        machine = rt.Mealy(moves, "p", finals, **DRAWN)
    forms = [*copies(machine), ("minimal", machine.minimal())]
    forms.append(("graph", type(machine).from_graph(through_graphml(machine.graph()))))
    if moore:
        forms += [*copies(machine.to_machine()), ("theory.minimal", theory.minimal(machine))]
    for (way, form), word in product(forms, WORDS):
        states, run = path(delta, word), form.run(word)
        whole = len(states) > len(word)
        assert run.accepted == form.accepts(word) == (whole and states[-1] in (finals or "pqr")), (
            way
        )
        if whole:
            assert list(run.output) == [prints[q] for q in states[0 if moore else 1 :]], way


@few
@given(DELTA, FINALS, st.booleans())
def test_a_machine_with_rates(copies, delta, finals, moore):
    moves = {q: {s: to for (at, s), to in delta.items() if at == q} for q in "pqr"}
    outputs = {q: q.upper() for q in "pqr"} if moore else None
    machine = rt.Machine(moves, "p", finals, {"a": 2, "b": 0.5}, outputs=outputs)
    forms = [*copies(machine), ("minimal", machine.minimal())]
    assert {form.rates for _, form in forms} == {(2, 0.5)}
    forms.append(("as_automaton", as_automaton(machine)))
    forms.append(("graph", (rt.Moore if moore else rt.DFA).from_graph(machine.graph())))
    for (way, form), word in product(forms, WORDS):
        states, run = path(delta, word, stay=True), form.run(word)
        accepted = states[-1] in finals or (moore and not finals)
        assert run.accepted == form.accepts(word) == accepted, way
        assert run.output == (tuple(map(str.upper, states)) if moore else None), way


@few
@given(
    st.integers(1, 3), st.lists(st.tuples(st.sampled_from("de"), st.integers(0, 2)), max_size=40)
)
def test_a_cascade(copies, sites, events):
    cascade, word, states = rt.Cascade.uniform(sites), [], [sites]
    for letter, site in ((letter, site % sites) for letter, site in events):
        n = states[-1]
        word.append(f"{letter}{site}")
        states.append(n + (site == n) if letter == "d" else min(n, site))
    assert [step.states for step in cascade.steps(word)] == list(zip(states))
    assert [branch.state for branch in cascade.run(word).branch] == states
    others = as_automaton(cascade), cascade.minimal(), TuringMachine.from_machine(cascade)
    for form in (*dict(copies(cascade)).values(), *others, rt.DFA.from_graph(cascade.graph())):
        assert form.accepts(word) == (states[-1] == sites)
    assert cascade.to_automata_lib().accepts_input(word) == (states[-1] == sites)


STACKS = ["", "A", "Z", "AZ"]


@few
@given(
    rows("pq", ["", "a", "b", "ab"], STACKS, "pq", STACKS),
    FINALS,
    st.sampled_from(["final state", "empty stack"]),
    st.sampled_from(STACKS),
)
@example([("p", "ab", "Z", "q", "")], set(), "empty stack", "Z")
@example([("p", "a", "Z", "q", ""), ("q", "b", "", "q", "")], {"q"}, "final state", "Z")
def test_a_pushdown_automaton(copies, moves, finals, accept_by, stack):
    # A λ-move that makes the stack longer would keep this interpreter and automata-lib's going.
    moves = [move for move in moves if move[1] or len(move[4]) <= len(move[2])]

    def successors(state, rest, held):
        for q, read, pop, to, push in moves:
            if q == state and rest.startswith(read) and held.startswith(pop):
                yield to, rest[len(read) :], push + held[len(pop) :]

    def accepts(word):
        ends = [(q, held) for q, rest, held in reached(("p", word, stack), successors) if not rest]
        return any(q in finals if accept_by == "final state" else not held for q, held in ends)

    pda = rt.PDA(moves, "p", finals, accept_by=accept_by, start_stack=stack, **DRAWN)
    forms = [*copies(pda), ("to_grammar", pda.to_grammar())]
    forms.append(("automata-lib", rt.PDA.from_automata_lib(pda.to_automata_lib())))
    for way, form in forms:
        assert list(map(form.accepts, WORDS)) == list(map(accepts, WORDS)), way
    if all(move[1] for move in moves):  # automata-lib never leaves a loop of λ-moves.
        assert list(map(pda.to_automata_lib().accepts_input, WORDS)) == list(map(accepts, WORDS))


def derived_words(rules):
    derived = {"a": {"a"}, "b": {"b"}, "S": set(), "T": set()}
    for _ in range(2 * len(WORDS)):  # Until nothing changes, each round adds a word to S or T.
        for left, right in rules:
            derived[left] |= {*map("".join, product(*map(derived.get, right)))} & {*WORDS}
    return derived["S"]


@few
@given(rows("ST", st.text("abST", max_size=3), most=5))
def test_a_grammar(copies, rules):
    rules = [("S", "aT"), ("T", "S"), *rules]
    grammar = rt.Grammar(rules, alphabet="ab")
    forms = [
        *copies(grammar),
        ("text", rt.Grammar(str(grammar))),
        ("cnf", theory.convert(grammar, "cnf").result),
    ]
    forms += [("to_pda", grammar.to_pda()), ("and back", grammar.to_pda().to_grammar())]
    forms.append(("automata-lib", rt.PDA.from_automata_lib(grammar.to_automata_lib())))
    for way, form in forms:
        assert set(filter(form.accepts, WORDS)) == derived_words(rules), way


AWKWARD = [*"λε| B'\";,(#", "->", "→", "id", "eps", "<T>", "a b", "'\"", "V1", "//"]


@given(
    rows("ST", st.text("abST", max_size=3), most=5),
    st.lists(st.sampled_from(["a", *AWKWARD]), min_size=2, max_size=2, unique=True),
    st.sampled_from(["T", "S'", "Rest", "[p,|,q]", "t u"]),
)
@example([("T", "a")], ["a", "b"], "T")
@example([("S", "aT")], ["a", "b"], "Rest")
@example([], ["a", "b"], "T")
def test_the_text_of_a_grammar_with_any_symbols(rules, terminals, variable):
    names = dict(zip("abST", [*terminals, "S", variable], strict=True))
    renamed = [(names[left], [*map(names.get, right)]) for left, right in rules]
    read = rt.Grammar(str(rt.Grammar(renamed, "S", variables=["S", variable])))
    assert set(read.alphabet) <= set(terminals)
    assert {w for w in WORDS if read.accepts([*map(names.get, w)])} == derived_words(rules)


def turing_outcome(rules, tapes, by_halting, word):
    """Return the verdict within 8 steps or None, and the first tape of a branch that ended."""
    live = {("p", ((0, frozenset(enumerate(word))), *[(0, frozenset())] * (tapes - 1)))}
    for _ in range(8):
        following = set()
        for state, heads in live:
            under = [dict(tape).get(at, "□") for at, tape in heads]
            own = [rule for rule in rules if rule[0] == state]
            fitting = [
                rule
                for rule in own
                if all(r in (s, "~") or (r == "!a" and s != "a") for r, s in zip(rule[1], under))  # noqa: B905
            ]
            written = "".join(s for _, s in sorted(heads[0][1])).strip("□")
            if state == "r" or (by_halting and not fitting):
                return True, written
            forks = len({rule[1] for rule in own}) < len(own)
            for _, _, to, writes, moves in fitting if forks else fitting[:1]:
                new = []
                for (at, tape), seen, write, move in zip(heads, under, writes, moves, strict=True):
                    squares = dict(tape) | {at: seen if write == "~" else write}
                    new.append((at + "LSR".index(move) - 1, frozenset(squares.items())))
                following.add((to, tuple(new)))
        if not (live := following):
            return False, written
    return None, None


@st.composite
def turing_rules(draw):
    tapes = draw(st.sampled_from([1, 1, 2]))
    reads = ["a", "b", "□", "~", *(["!a"] if tapes == 1 else [])]
    read, write, move = (st.tuples(*[st.sampled_from(c)] * tapes) for c in (reads, "ab□~", "LSR"))
    return tapes, draw(rows("pq", read, STATE, write, move))


@few
@given(turing_rules(), st.booleans())
@example((1, [("p", ("~",), "q", ("b",), ("R",)), ("p", ("a",), "r", ("a",), ("R",))]), False)
@example((1, [("p", ("a",), "q", ("b",), ("R",))]), True)
def test_a_turing_machine(copies, drawn, by_halting):
    tapes, rules = drawn
    way = "halting" if by_halting else "final state"
    machine = rt.Turing(rules, "p", ["r"], tapes=tapes, accept_by=way, **DRAWN)
    theirs = machine.to_automata_lib()
    forms = [*copies(machine), ("automata-lib", rt.Turing.from_automata_lib(theirs))]
    if tapes == 1 and machine.is_deterministic:
        forms += [*copies(machine.to_machine()), ("view", as_automaton(machine.to_machine()))]
    for word in WORDS[:7]:
        accepted, written = turing_outcome(rules, tapes, by_halting, word)
        if accepted is None:
            continue
        assert theirs.accepts_input(word) == accepted
        for way, form in forms:
            run = form.run(word)
            assert run.accepted == accepted, way
            if machine.is_deterministic:
                tape = run.tape if isinstance(form, TuringMachine) else run.tapes[0].squares
                assert "".join(tape) == written, way
