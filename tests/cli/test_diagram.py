import re
from pathlib import Path

import pytest

from recatape.automaton import save
from recatape.automaton.kinds import NFA, Turing


def drawn_words():
    return re.sub("<[^>]*>", "", Path("d.svg").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("ending", "opening"),
    [("svg", b"<svg"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph"), ("tex", b"\\")],
)
def test_the_ending_picks_the_format(cli, ending, opening):
    assert f"Wrote d.{ending}: 4 states" in cli("diagram", "-N", 3, "-o", f"d.{ending}").out
    assert Path(f"d.{ending}").read_bytes().startswith(opening)


def test_shading_shows_the_steady_state(cli):
    cli("diagram", "-N", 1, "--k-minus", 3, "--k-plus", 1, "--shade", "-o", "d.svg")
    assert drawn_words().index("25%") < drawn_words().index("75%")


def test_json_says_what_was_left_out(cli):
    facts = cli("diagram", "-N", 1000, "--elide", 2, "--focus", 7, "--json", "-o", "d.svg").json
    assert (facts["drawn"], facts["elided"]) == ([0, 6, 7, 8, 1000], 996)
    assert "TAC" in facts["notes"][0]


def test_full_draws_every_state_of_a_cascade_that_would_be_elided(cli):
    assert "10 of 61 states" in cli("diagram", "-N", 60, "-o", "d.svg").out
    assert ": 61 states" in cli("diagram", "-N", 60, "--full", "-o", "d.svg").out


@pytest.mark.parametrize("path", ["e1 d_1", "lesson.tape"])
def test_a_path_is_typed_or_read_from_a_file(cli, path):
    Path("lesson.tape").write_text("e1 d1\n")
    cli("diagram", "-N", 3, "--path", path, "-o", "d.svg")
    assert "Q3 → Q1 → Q2" in drawn_words()


def test_a_turing_machine_is_drawn_with_its_run(cli):
    assert cli("diagram", "--machine", "busy-beaver", "--path", "", "-o", "d.svg").status == 0
    assert "the path A → B → A" in drawn_words()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-N", "1e5", "--full"], "100,001 states in a diagram"),
        (["--full", "--elide", "6"], "contradict"),
        (["--elide", "few"], "--elide"),
        (["--layout", "spiral"], "'spiral'"),
        (["--focus", "Q14"], "'Q14'"),
        (["--path", "e1 d99"], "square 2"),
        (["--path", "missing.tape"], "missing.tape"),
        (["--blank", "#"], "--machine"),
        (["--machine", "busy-beaver", "--shade"], "no steady state"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(cli, words, cause):
    assert cause in cli("diagram", *words, "-o", "d.svg").refusal
    assert not list(Path().iterdir())


def test_a_machine_is_drawn_as_given_unless_its_dfa_is_asked_for(cli):
    save(NFA({"p": {"a": ["p", "q"]}, "q": {"b": "r"}}, "p", ["r"]), "n.jff")
    options = "diagram", "--machine", "n.jff", "-o", "d.svg", "--json"
    assert len(cli(*options).json["drawn"]) == 3
    facts = cli(*options, "--determinised", "--no-legend").json
    assert len(facts["drawn"]) == 4
    assert "accepting" not in drawn_words()
    assert "rate" not in " ".join(facts["notes"])
    assert "illustrative" in " ".join(cli(*options, "--shade").json["notes"])


def test_a_building_block_is_drawn_by_its_name(cli):
    inner = Turing([("in", "a", "out", "b", "R")], "in", ["out"])
    save(
        Turing([("swap", "~", "end", "~", "S")], "swap", ["end"], blocks={"swap": inner}), "t.toml"
    )
    cli("diagram", "--machine", "t.toml", "--block", "swap", "-o", "d.svg")
    assert "a → b, R" in drawn_words()
    assert "swap" in cli("diagram", "--machine", "t.toml", "--block", "end", "-o", "d.svg").refusal


def test_a_determinised_automaton_is_not_said_to_stay_in_its_trap(cli):
    words = "diagram", "--machine", "regex:ab", "-o", "d.svg", "--json"
    facts = cli(*words, "--determinised").json
    assert (len(facts["drawn"]), len(facts["notes"])) == (4, 1)
    assert cli(*words, "--focus", "trap").json == facts


def test_a_dfa_that_is_too_large_to_draw_is_sent_to_convert(cli):
    result = cli("diagram", "--machine", "third-from-end:9", "--determinised", "-o", "d.svg")
    assert "512 states" in result.refusal
    assert "convert --to dfa" in result.refusal
