import gzip
import io
from pathlib import Path

import pytest

PARITY = """
start = "even"
accepting = ["even"]
moves = {even = {a = "odd", b = "even"}, odd = {a = "even"}}
outputs = {even = "0", odd = "1"}
"""


def pipe(monkeypatch, data):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize("typed", [["e1 d1 x d2"], ["e1", "d1", "x", "d2"], ["e1,d1", "X d₂"]])
def test_typed_symbols_give_the_states_with_the_start_first(cli, typed):
    found = cli("read", "-N", 3, *typed, "--json").json
    assert (found["states"], found["final_state"], found["accepted"]) == ([3, 1, 2, 2, 3], 3, True)


def test_a_rejected_word_is_a_result(cli):
    result = cli("read", "-N", 3, "--start", "Q1", "e0 d0")
    assert result.status == 0
    assert "symbol      e0  d0\nstate   Q1  Q0  Q1\n" in result.out
    assert "Rejected" in result.out
    assert "accepted if it ends in Q3, the bare strand." in result.out


@pytest.mark.parametrize(
    ("accepting", "said"), [('["c", "b"]', "ends in one of b, c."), ("[]", "no accepting state")]
)
def test_a_rejection_says_which_states_accept(cli, accepting, said):
    Path("m").write_text(
        f'start = "a"\naccepting = {accepting}\nmoves = {{a={{}}, b={{}}, c={{}}}}'
    )
    assert said in cli("read", "--machine", "m", "").out


def test_a_square_keeps_its_column_as_a_turing_machines_tape_grows_leftwards(cli):
    shown = cli("read", "--machine", "busy-beaver", "", "--budget", 3).out
    rows = ["0  A        [0]", "1  B         1[0]", "2  A        [1]1", "3  B      [0]1 1"]
    assert [line.strip() for line in shown.splitlines()[3:7]] == rows


@pytest.mark.parametrize("word", ["", "ε", "λ"])
def test_the_empty_word_leaves_the_head_at_the_start(cli, word):
    assert cli("read", word, "--json").json["states"] == [13]
    assert "Accepted" in cli("read", word).out


def test_one_character_symbols_need_no_spaces_and_a_moore_machine_prints(cli):
    Path("parity").write_text(PARITY)
    found = cli("read", "--machine", "parity", "aba", "--json").json
    assert (found["accepted"], found["outputs"]) == (True, ["0", "1", "1", "0"])
    assert "x is not a symbol" in cli("read", "--machine", "parity", "axa").out


def test_a_header_gives_n_unless_a_machine_is_named(cli, monkeypatch):
    Path("four").write_text("# sites: 4\ne1\n")
    Path("bare").write_text("e1\n")
    assert cli("read", "four", "--json").json["states"] == [4, 1]
    assert cli("read", "bare", "--json").json["states"] == [13, 1]
    assert "written for 4 sites" in cli("read", "four", "-N", 5).refusal
    pipe(monkeypatch, gzip.compress(Path("four").read_bytes()))
    assert cli("read", "-", "--json").json["states"] == [4, 1]
    pipe(monkeypatch, b"e1\nd13")
    assert "standard input, line 2, square 2: 'd13'" in cli("read", "-").refusal


def test_another_machines_tape_asks_for_that_machine(cli):
    cli("tape", "--machine", "counter", "--squares", 50, "-o", "c.tape")
    assert "--machine" in cli("read", "c.tape").refusal
    assert len(cli("read", "c.tape", "--machine", "counter", "--json").json["states"]) == 51


def test_a_long_tape_is_summed_up_and_listed_only_on_request(cli):
    Path("long").write_text("e0 " + "x " * 10**6)
    assert cli("read", "long", "--json").json["states"] is None
    assert cli("read", "long", "--json", "--all").json["states"] == [13] + [0] * (10**6 + 1)
    shown = cli("read", "long").out
    assert len(shown.splitlines()) < 50
    assert "1,000,001 squares and 1 move " in shown


def test_the_steps_are_written_as_a_table(cli):
    cli("read", "-N", 2, "e0 d0", "-o", "steps.csv")
    assert (
        Path("steps.csv").read_text("utf-8").endswith("square,symbol,state\n0,,2\n1,e0,0\n2,d0,1\n")
    )
    cli("read", "--machine", "busy-beaver", "", "-o", "steps.csv")
    assert Path("steps.csv").read_text().startswith("step,state,head,symbol\n0,A,0,0\n1,B,1,0\n")


def test_a_turing_machine_that_runs_out_of_budget_did_not_halt(cli):
    found = cli("read", "--machine", "busy-beaver", "", "--json").json
    assert (found["accepted"], len(found["states"]), found["tape"].count("1")) == (True, 108, 13)
    result = cli("read", "--machine", "busy-beaver", "", "--budget", 50, "--json")
    assert (result.status, result.json["accepted"]) == (0, None)
    shown = cli("read", "--machine", "busy-beaver", "", "--budget", 50).out
    assert "Did not halt" in shown
    assert "eject" not in shown


def test_blank_names_another_blank(cli):
    Path("m").write_text('start = "a"\naccepting = "b"\nrules.a."#" = ["b", "#", "S"]')
    assert cli("read", "--machine", "m", "", "--json").json["accepted"] is False
    assert cli("read", "--machine", "m", "", "--blank", "#", "--json").json["accepted"] is True


def test_the_cascades_turing_machine_reads_the_cascades_tape(cli):
    cli("tape", "-N", 2, "--reca", "9uM", "--squares", 200, "--seed", 1, "-o", "t.tape")
    cli("export", "-N", 2, "--as", "turing", "-o", "t.jff")
    states = cli("read", "t.tape", "--json").json["states"]
    written = cli("read", "t.tape", "--machine", "t.jff", "--json").json["tape"]
    assert written == [f"Q{state}" for state in states[1:]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["lesson.tape"], "lesson.tape: no such file"),
        (["tapes/one"], "tapes/one: no such file"),
        (["lesson"], "no such file"),
        (["word.txt", "--machine", "busy-beaver"], "word.txt: no such file"),
        (["e1", "d13"], "square 2: 'd13' is not a symbol"),
        (["e1", "--start", "14"], "not a state"),
        (["e1", "--blank", "#"], "Turing"),
        (["on", "--machine", "binder", "--budget", "5"], "Turing"),
        (["-", "--machine", "-"], "not both"),
        (["e1", "-o", "steps.png"], "ending"),
    ],
)
def test_bad_input_is_one_line(cli, words, message):
    assert message in cli("read", *words).refusal


@pytest.mark.parametrize(("key", "accepted"), [("", True), ('unlisted = "reject"', False)])
def test_x_and_commas_keep_their_meaning_for_a_file_without_the_key_unlisted(cli, key, accepted):
    moves = '[moves]\np = {a = "q"}\nq = {b = "r"}\nr = {}\n'
    Path("m.toml").write_text(f'start = "p"\naccepting = ["r"]\n{key}\n{moves}')
    Path("word.txt").write_text("a x b\n")
    for word in ("axb", "a, b", "word.txt"):
        assert cli("read", "--machine", "m.toml", word, "--json").json["accepted"] is accepted


def test_a_tape_too_long_for_a_table_is_refused_before_it_is_read(cli, monkeypatch):
    cli("tape", "-N", 2, "--squares", 1_000_001, "--seed", 1, "-o", "long.tape")
    monkeypatch.setattr("recatape.tapes.read", lambda *_, **__: pytest.fail("it was read"))
    assert "leave -o out" in cli("read", "long.tape", "-o", "steps.csv").err
