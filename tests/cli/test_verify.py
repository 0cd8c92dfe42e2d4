import textwrap
from pathlib import Path

import pytest

from recatape.analysis.agreement import Trace
from recatape.automaton import Cascade
from recatape.tapes import random_tape, read

SMALL = ("-N", 2, "--k-minus", 1, "--k-plus", 0.5, "--alpha", "1e-6")
HEADS = """
from recatape.automaton import step as paper
print("loaded")

def step(state, symbol):
    return paper(state, symbol)

def eager(state, symbol):
    return int(symbol[1:]) if symbol[0] == "e" else paper(state, symbol)

def careless(state, symbol):
    return paper(state, symbol[0] + str(int(symbol[1:])))

class Head:
    def step(self, state, symbol):
        return paper(state, symbol)

head = Head()
"""


def test_all_three_levels_agree_and_the_seed_repeats_them(cli):
    result = cli("verify", *SMALL, "--json")
    assert (result.status, result.json["verdict"]) == (0, "agree")
    assert {c["level"] for c in result.json["checks"]} == {"proof", "enumeration", "statistics"}
    assert cli("verify", *SMALL, "--json", "--seed", result.json["seed"]).json == result.json


def test_a_level_that_is_skipped_for_size_is_named(cli):
    result = cli("verify", "-N", 300, "--squares", 1000, "--alpha", "1e-6", "-o", "checks.csv")
    assert result.status == 0
    assert "inconclusive: " in result.out
    assert "too large for the enumeration, the ensembles" in result.out
    assert "all short tapes,skipped" in Path("checks.csv").read_text()
    assert "one square,agree" in Path("checks.csv").read_text()


def test_a_tape_file_is_judged_against_the_rates_named(cli):
    cli("tape", "-N", 3, "--k-plus", 0.01, "--squares", "1e5", "-o", "a.tape")
    right = cli("verify", "--tape", "a.tape", "--k-plus", 0.01, "--alpha", "1e-6", "--json")
    assert (right.status, right.json["verdict"], right.json["squares"]) == (0, "agree", 10**5)
    wrong = cli("verify", "--tape", "a.tape", "--k-plus", 0.012)
    assert wrong.status == 1
    assert "disagree: The check of " in wrong.out


def test_a_tape_with_no_header_takes_its_dt_from_the_option(cli):
    Path("a.tape").write_text("x " * 5000)
    assert cli("verify", "--tape", "a.tape", "--json").json["verdict"] == "inconclusive"
    assert cli("verify", "--tape", "a.tape", "--dt", 1).status == 1


def test_an_impossible_jump_is_named_with_its_row(cli):
    Path("t.csv").write_text("# my run\ntime,state\n0,13\n5,4\n9,6\n")
    result = cli("verify", "--trace", "t.csv")
    assert result.status == 1
    assert "t.csv, row 5: the jump from Q4 to Q6 is impossible" in result.out


def test_a_site_never_visited_is_not_determined(cli):
    Path("t.csv").write_text("time,state\n0,3\n5,2\n9,3\n")
    assert "not determined" in cli("verify", "-N", 3, "--trace", "t.csv", "-o", "rates.csv").out
    assert "d0,0,0.0,,0.044,," in Path("rates.csv").read_text()
    rates = cli("verify", "-N", 3, "--trace", "t.csv", "--json").json["rates"]
    assert [rate["rate"] for rate in rates if rate["name"][0] == "d"] == [None, None, 0.25]


def test_a_head_gets_a_pass_or_its_shortest_tape(cli):
    Path("heads.py").write_text(HEADS)
    assert cli("verify", "--head", "heads.py", "--json").json["verdict"] == "agree"
    assert "It is proved" in cli("verify", "-N", 1, "--head", "heads.py:head.step").out
    result = cli("verify", "--head", "heads.py:eager", "--json")
    assert (result.status, result.json["head"]["tape"]) == (1, ["e0", "e1"])
    assert "(heads.py, line 12)" in cli("verify", "--head", "heads.py:careless").out


def test_the_verdict_on_a_head_has_a_line_for_each_clause(cli):
    Path("heads.py").write_text(HEADS)
    assert cli("verify", "-N", 1, "--head", "heads.py").out.splitlines()[:4] == [
        "agree: The head is right on all 6 pairs of a state and a symbol.",
        "  It is right on long idle runs and on a random tape of 131,072 squares;",
        "  if it keeps no state between calls, it is right on every tape.",
        "  It is proved that it makes exactly the master equation's moves for every N.",
    ]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--head heads.py:absent", "no function 'absent'; name one of step, eager, careless"),
        ("--head heads.py:Head.step", "make an object"),
        ("--head broken.py:step", "broken.py can't be run: SyntaxError"),
        ("--head absent.py:step", "absent.py"),
        ("--head step", "give a Python file"),
        ("--tape a --trace b", "--tape and --trace don't go together"),
        ("--trace b --seed 1", "--seed has no effect with --trace"),
        ("--start 1", "give --tape too"),
        ("--k-plus 1e-15", "with --squares"),
        ("--alpha 2", "alpha"),
        ("--dt 100", "sum of all rates"),
        ("-o checks.png", "ending"),
    ],
)
def test_bad_input_gets_one_line(cli, words, cause):
    Path("heads.py").write_text(HEADS.replace('print("loaded")', ""))
    Path("broken.py").write_text("def step(:")
    assert cause in cli("verify", *words.split()).refusal


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("verify --tape a.tape", "agree: No check fails"),
        ("verify --tape a.tape --k-plus 0.003 --k-minus 0.02", "disagree: The check of"),
        ("verify --trace t.csv", "agree: No check fails"),
        ("verify --trace t.csv --k-plus 0.003 --k-minus 0.02", "disagree: The check of"),
        ("run --seed 1", "Verdict: agree."),
        ("run -N 200 --squares 100 --seed 1", "Verdict: inconclusive."),
    ],
)
def test_the_verdict_leads_and_fits_one_screen(cli, words, first):
    cascade = Cascade.uniform(13)
    tape = random_tape(cascade, 200_000, 1)
    tape.save("a.tape")
    Trace.from_run(read(cascade, tape)).save("t.csv")
    out = cli(*words.split(), "--alpha", "1e-6").out
    assert out.startswith(first)
    assert sum(len(textwrap.wrap(line, 80)) or 1 for line in out.splitlines()) <= 40
    assert "─" * 81 not in out


def test_details_of_a_check_that_passes_are_kept_for_all(cli):
    cli("tape", "-N", 3, "--k-plus", 0.01, "--squares", "1e4", "--seed", 1, "-o", "a.tape")
    words = "verify", "--tape", "a.tape", "--k-plus", 0.01, "--alpha", "1e-6"
    brief, full = cli(*words).out, cli(*words, "--all").out
    assert "No dependence was found." in brief
    assert ("chance explains" in brief, "chance explains" in full) == (False, True)
