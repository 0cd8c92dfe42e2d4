from pathlib import Path

import pytest

from recatape.automaton import load_as_given

ABB = "--machine", "regex:(a|b)*abb"


def test_the_steps_are_printed_with_their_tables_and_the_check(cli):
    text = cli("convert", *ABB, "--to", "minimal").out
    assert "Find the moves of {q0,q1,q2,q4,q7}" in text
    assert "The result is a minimal DFA with 4 states." in text
    assert "Checked for" in text


@pytest.mark.parametrize("ending", ["toml", "jff"])
@pytest.mark.parametrize("to", ["nfa", "dfa", "minimal", "regex"])
def test_a_machine_file_gets_the_result(cli, to, ending):
    assert cli("convert", *ABB, "--to", to, "-o", f"m.{ending}").status == 0
    machine = load_as_given(f"m.{ending}")
    assert machine.kind == to.replace("minimal", "dfa")
    assert [machine.accepts(word) for word in ("babb", "abba", "")] == [True, False, False]


@pytest.mark.parametrize(("ending", "picture"), [("html", "<svg"), ("tex", "tikz"), ("md", "![")])
def test_a_document_gets_the_steps(cli, ending, picture):
    assert (
        "4 steps"
        in cli("convert", "--machine", "regex:ab|a", "--to", "nfa", "-o", f"s.{ending}").out
    )
    assert picture in Path(f"s.{ending}").read_text(encoding="utf-8")


def test_json_names_the_states_that_merge(cli):
    facts = cli("convert", *ABB, "--to", "minimal", "--json").json
    assert (facts["equivalent"], len(facts["result"]["states"])) == (True, 4)
    assert [len(members) for members in facts["merged"]] == [2]
    assert len(facts["separating_words"]) == 9


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (ABB, "--to"),
        ((*ABB, "--to", "turing"), "'turing'"),
        ((*ABB, "--to", "dfa", "-o", "m.doc"), ".html"),
        ((*ABB, "--to", "dfa", "--fragment", "-o", "m.md"), "LaTeX"),
        (("--machine", "busy-beaver", "--to", "dfa"), "Turing machine"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(cli, words, cause):
    assert cause in cli("convert", *words).refusal
    assert not list(Path().iterdir())


def test_the_result_can_be_drawn(cli):
    assert cli("convert", *ABB, "--to", "MINIMAL", "-o", "m.svg").status == 0
    assert Path("m.svg").read_text(encoding="utf-8").count('class="state state-') == 4


def test_a_product_takes_its_second_machine_from_with(cli):
    words = "convert", "--machine", "regex:a*", "--to", "difference"
    text = cli(*words, "--with", "regex:aa+b", "--plus", "choice").out
    assert "Find the moves of (p0,r0)" in text
    assert "alphabets differ" in text
    cli(*words, "--with", "regex:aa|b", "-o", "m.jff")
    assert list(map("".join, load_as_given("m.jff").words(max_length=3))) == ["", "a", "aaa"]
    assert "--with" in cli(*words).refusal
    assert "given 2 times" in cli(*words, "--with", "regex:a", "--with", "regex:b").refusal


def test_the_decimal_mark_reaches_the_second_machine(cli):
    Path("chain.tsv").write_text("from\tto\trate\nA\tB\t1,500\nB\tA\t3,000\n")
    words = "convert", *ABB, "--to", "union", "--with", "chain.tsv"
    assert "--decimal" in cli(*words).err
    assert cli(*words, "--decimal", ",", "--json").json["equivalent"] is True
