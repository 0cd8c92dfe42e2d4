import re
from itertools import product

import pytest

from recatape.automaton import gallery, load_as_given


def balanced(word):
    return balanced(word.replace("()", "")) if "()" in word else not word


def value(word):
    return int(word or "0", 2)


LANGUAGES = {
    "even-ones": lambda w: w.count("1") % 2 == 0,
    "ends-in-abb": lambda w: w.endswith("abb"),
    "divisible": lambda w: value(w) % 3 == 0,
    "divisible:5": lambda w: value(w) % 5 == 0,
    "a-then-b": lambda w: "ba" not in w,
    "third-from-end": lambda w: w[-3:-2] == "a",
    "twos-or-threes": lambda w: len(w) % 2 == 0 or len(w) % 3 == 0,
    "identifier": lambda w: w[:1].isalpha(),
    "no-double-b": lambda w: "bb" not in w,
    "anbn": lambda w: w == "a" * (len(w) // 2) + "b" * (len(w) // 2),
    "palindromes": lambda w: w == w[::-1],
    "brackets": balanced,
    "anbncn": lambda w: w == "".join(s * (len(w) // 3) for s in "abc"),
    "two-tape-palindromes": lambda w: w == w[::-1],
    "guess-substring": lambda w: "aba" in w,
}
FUNCTIONS = {
    "edge-detector": lambda w: "".join(str(int(a != b)) for a, b in zip("0" + w, w, strict=False)),
    "twos-complement": lambda w: f"{-value(w[::-1]) % 2 ** len(w):0{len(w)}b}"[::-1][: len(w)],
    "mod-three": lambda w: "".join(str(value(w[:n]) % 3) for n in range(len(w) + 1)),
    "increment": lambda w: f"{value(w) + 1:0{len(w)}b}",
    "copy-blocks": lambda w: f"{w}#{w}",
}


def short_words(machine):
    longest = 4 if len(machine.alphabet) > 3 else 6
    return ["".join(w) for n in range(longest + 1) for w in product(machine.alphabet, repeat=n)]


@pytest.mark.parametrize("name", LANGUAGES)
def test_a_machine_accepts_the_language_that_it_is_named_for(name):
    machine = load_as_given(name)
    assert all(machine.accepts(word) == LANGUAGES[name](word) for word in short_words(machine))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_machine_computes_the_function_that_it_is_named_for(name):
    machine = load_as_given(name)
    for word in short_words(machine):
        run = machine.run(word)
        assert "".join(run.tapes[0].squares if run.tapes else run.output) == FUNCTIONS[name](word)


def test_the_traffic_light_never_skips_yellow():
    machine = load_as_given("traffic-light")
    outputs = {"".join(machine.run(word).output) for word in short_words(machine)}
    assert "GYRG" in outputs
    assert not any(re.search("GR|YG|RY", output) for output in outputs)


def test_every_kind_has_two_machines_and_each_accepts_its_example():
    machines = [make() for make in gallery.TEXTBOOK.values()]
    kinds = [machine.kind for machine in machines]
    assert min(map(kinds.count, ["dfa", "nfa", "regex", "mealy", "moore", "pda", "turing"])) >= 2
    assert all(machine.accepts(machine.example) for machine in machines)
