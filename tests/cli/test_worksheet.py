from pathlib import Path

import pytest


def test_the_key_is_written_apart_and_the_reported_seed_repeats_both(cli):
    first = cli("worksheet", "-N", 3, "--tapes", 2, "--squares", 5, "-o", "a.html", "--json").json
    assert (first["key"], [len(tape) for tape in first["tapes"]]) == ("a-key.html", [5, 5])
    again = ["--seed", first["seed"], "-o", "b.html", "--key", "answers.html"]
    cli("worksheet", "-N", 3, "--tapes", 2, "--squares", 5, *again)
    a, a_key, b, b_key = (Path(f"{n}.html").read_bytes() for n in ("a", "a-key", "b", "answers"))
    assert a == b != a_key == b_key


def test_a_teachers_own_tapes_are_used(cli):
    own = ["--tape", "on off", "--tape", "off"]
    sheet = cli("worksheet", "--machine", "binder", *own, "-o", "a.html", "--json").json
    assert sheet["tapes"] == [["on", "off"], ["off"]]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["-N", 500], "states on a worksheet"),
        (["--tape", "x", "--tapes", 2], "contradict"),
        (["--key", "a.html"], "the key would replace the sheet"),
        (["--blank", "#"], "for Turing machines"),
        (["--max-steps", 3], "with --squares"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(cli, words, said):
    assert said in cli("worksheet", *words, "-o", "a.html").refusal
    assert list(Path().iterdir()) == []


def test_max_steps_limits_a_turing_machine_as_squares_did(cli):
    for name, limit in ("a", ["--max-steps", 3]), ("b", ["--squares", 3]), ("c", []):
        cli("worksheet", "--machine", "busy-beaver", "--seed", 1, *limit, "-o", f"{name}.html")
    a, b, c = (Path(f"{name}.html").read_text(encoding="utf-8") for name in "abc")
    assert a == b != c
    assert "<td>3</td>" in a
    assert "<td>4</td>" not in a
