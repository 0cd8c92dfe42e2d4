import math
from pathlib import Path

import pytest
import sympy

from recatape.automaton import Machine


def test_the_steady_state_is_in_free_symbols(cli):
    steady = sympy.sympify(cli("derive", "-N", 2, "--json").json["steady"])
    assert (
        sympy.cancel(steady[2] - sympy.sympify("1/(1 + k_plus/k_minus)/(1 + 2*k_plus/k_minus)"))
        == 0
    )
    steady = sympy.sympify(cli("derive", "-N", 1, "--per-site", "--json").json["steady"])
    assert steady[0] == sympy.sympify("k_plus_0/(k_minus_0 + k_plus_0)")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--k-minus", "1/3", "--k-plus", "0.5"], ["3/5", "2/5"]),
        (["--k-minus", "0.3", "--k-plus", "0.1", "--per-site"], ["1/4", "3/4"]),
        (["--reca", "100nM"], ["4/279", "275/279"]),
        (["--k-minus", "11/250"], ["4/279", "275/279"]),
        (["--numbers"], ["4/279", "275/279"]),
    ],
)
def test_typed_rates_give_exact_rationals(cli, words, expected):
    assert cli("derive", "-N", 1, *words, "--json").json["steady"] == expected


def test_a_strand_of_any_length_has_the_tail_of_the_product(cli):
    facts = cli("derive", "-N", "n", "--json").json
    tail = sympy.sympify(facts["tail_n"])
    assert {symbol.name for symbol in tail.free_symbols} == {"n", "k_minus", "k_plus"}
    value = tail.subs({"n": 13, "k_minus": 0.044, "k_plus": 0.00064})
    assert float(value) == pytest.approx(math.prod(1 / (1 + j * 0.64 / 44) for j in range(1, 14)))
    assert facts["holds"]


def test_a_quotient_of_weights_is_reduced(cli):
    assert "p₀ = 1/4" in cli("derive", "--machine", "counter:2").out


def test_any_machine_is_derived_in_the_rates_of_its_symbols(cli):
    facts = cli("derive", "--machine", "binder", "--json").json
    assert facts["steady"] == ["k_off/(k_off + k_on)", "k_on/(k_off + k_on)"]
    facts = cli("derive", "--machine", "binder", "--numbers", "--json").json
    assert sum(map(sympy.Rational, facts["steady"])) == 1


@pytest.mark.parametrize(
    ("name", "mark"),
    [("a.tex", r"\begin{document}"), ("a.md", "$$"), ("a.txt", "κ₋"), ("a.json", '"steady"')],
)
def test_the_ending_picks_the_format(cli, name, mark):
    assert cli("derive", "-N", 1, "-o", name).status == 0
    assert mark in Path(name).read_text(encoding="utf-8")


def test_latex_is_printed_as_a_document_or_a_fragment(cli):
    assert r"\documentclass" in cli("derive", "-N", 1, "--format", "latex").out
    fragment = cli("derive", "-N", 1, "--fragment").out
    assert r"\kappa" in fragment
    assert r"\documentclass" not in fragment


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-N", "1000"], "limit of 30; for any length, use `derive -N n`"),
        (["-o", "a.doc"], "the ending picks the format"),
        (["--format", "html"], "use text, latex, markdown"),
        (["--fragment", "-o", "a.md"], "is for LaTeX"),
        (["--machine", "binder", "--per-site"], "only for a RecA cascade"),
        (["-N", "n", "--start", "0"], "give a number of sites"),
        (["-N", "n", "--k-minus", "1,2"], "one value for each rate"),
        (["-N", "n", "--k-plus", "0"], "both rates must be above 0"),
        (["-N", "n", "--sequence", "TAC"], "contradict each other"),
        (["--start", "99"], "not a state"),
    ],
)
def test_bad_requests_are_refused(cli, words, message):
    assert message in cli("derive", *words).refusal


def test_extended_was_once_spelt_full(cli):
    new = cli("derive", "-N", 1, "--extended", "--json").json
    assert "scan_rate" in new
    assert cli("derive", "-N", 1, "--full", "--json").json == new


def test_a_files_own_notes_are_kept_whatever_they_say(cli):
    own = ["An illustrative scheme for week 3.", "Drawn from memory."]
    machine = Machine({"free": {"on": "bound"}}, "free", rates={"on": 2}, notes=own)
    machine.save("m.toml")
    assert cli("derive", "--machine", "m.toml", "--json").json["notes"] == own


@pytest.mark.parametrize("words", ["--machine binder", "--machine two-ended:1", "-N 1"])
def test_a_note_on_the_values_of_the_rates_goes_with_them(cli, words):
    assert len(cli("derive", *words.split(), "--numbers", "--json").json["notes"]) == 1
    assert cli("derive", *words.split(), "--json").json["notes"] == []
    cli("export", *words.split(), "-o", "m.toml")
    assert cli("derive", "--machine", "m.toml", "--json").json["notes"] == []
