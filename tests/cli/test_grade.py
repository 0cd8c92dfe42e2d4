from pathlib import Path

import pytest

from recatape.automaton import save
from recatape.automaton.kinds import DFA, PDA

A_STAR = "--against", "regex:a*"


@pytest.fixture
def folder(cli):
    Path("class").mkdir()
    save(DFA({"p": {"a": "p"}}, "p", ["p"]), "class/ann.jff")
    save(DFA({"p": {"a": "q"}}, "p", ["p", "q"]), "class/bo.jff")
    Path("class/cy.jff").write_text("not a machine")
    return "class"


def test_each_file_has_its_outcome_and_a_wrong_one_is_no_failure_of_the_command(cli, folder):
    result = cli("grade", folder, *A_STAR, "--json")
    assert result.status == 0
    rows = [
        (Path(r["file"]).name, r["outcome"], r["counterexample"]) for r in result.json["results"]
    ]
    assert rows == [
        ("ann.jff", "right", None),
        ("bo.jff", "wrong", ["a", "a"]),
        ("cy.jff", "unreadable", None),
    ]
    assert "3 files: 1 right, 1 wrong, 1 unreadable." in cli("grade", folder, *A_STAR).out


def test_the_marks_of_an_earlier_run_are_not_marked(cli, folder):
    for _ in range(2):
        facts = cli("grade", folder, *A_STAR, "-o", "class/marks.csv", "--json").json
    assert len(facts["results"]) == 3
    assert "marks.csv was not marked" in facts["notes"][-1]


def test_the_way_to_accept_reaches_every_pushdown_automaton(cli):
    save(PDA([("p", "a", "", "p", ""), ("p", "b", "Z", "q", "")], "p", ["p"]), "all.jff")
    options = "all.jff", "--against", "regex:a*b", "--json"
    assert cli("grade", *options).json["results"][0]["outcome"] == "wrong"
    found = cli("grade", *options, "--accept-by", "empty-stack").json["results"][0]
    assert (found["outcome"], found["proved"]) == ("right", False)


def test_the_table_tells_a_proof_from_tests_and_the_conventions_reach_the_marks(cli):
    save(PDA([("p", s, "", "p", "") for s in "ab"], "p", ["p"]), "ann.jff")
    Path("bo.txt").write_text("regex:(a+b)*")
    Path("loop").symlink_to("loop")
    options = "ann.jff", "bo.txt", "loop", "--against", "regex:Σ*", "--alphabet", "a,b"
    lines = [" ".join(line.split()) for line in cli("grade", *options).out.splitlines()]
    assert any(line.startswith("ann.jff pda right (tested)") for line in lines)
    assert "bo.txt regex right (proved)" in " ".join(
        cli("grade", *options, "--plus", "choice").out.split()
    )
    results = cli("grade", *options, "--require", "regex", "--json").json["results"]
    assert [row["outcome"] for row in results] == ["wrong", "undecided", "unreadable"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("class", *A_STAR, "--against", "regex:b"), "regex:a*, regex:b"),
        (("nowhere", *A_STAR), "nowhere"),
        (("class", "--against", "class/cy.jff"), "cy.jff"),
        (("class", *A_STAR, "-o", "marks.pdf"), ".csv"),
        (("class", *A_STAR, "--compare-tape"), "no tape"),
        (("class", *A_STAR, "--accept-by", "luck"), "'luck'"),
        (("class", *A_STAR, "--require", "abacus"), "'abacus'"),
    ],
)
def test_bad_input_gets_one_line(cli, folder, words, cause):
    assert cause in cli("grade", *words).refusal


def test_prose_is_in_no_format_and_only_what_looks_like_toml_gets_its_parsers_error(cli):
    Path("essay.txt").write_text("Dear teacher,\nmy machine would have 2 + 1 = 3 states.\n")
    Path("slip.txt").write_text('# Question 1\nstart = "p\n')
    essay, slip = cli("grade", "essay.txt", "slip.txt", *A_STAR, "--json").json["results"]
    assert essay["reason"].startswith("this is in no format that recatape reads (JFLAP, TOML, ")
    assert slip["reason"].startswith("this is not valid TOML: ")
    assert "line 2" in slip["reason"]


def test_the_decimal_mark_reaches_the_reference_of_explain(cli):
    Path("chain.tsv").write_text("from\tto\trate\nA\tB\t1,500\nB\tA\t3,000\n")
    words = "explain", "--machine", "chain.tsv", "--against", "chain.tsv", "--decimal", ","
    assert cli(*words, "--json").json["equivalent"] is True
