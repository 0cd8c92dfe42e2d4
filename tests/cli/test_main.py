import re
import shlex
import subprocess
import sys

import pytest

from recatape.cli.main import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example_of_its_own_command(name, cli):
    result = cli(name, "--help")
    examples = re.findall(r"^\s+(recatape .*)", result.out.partition("Example")[2], re.M)
    assert result.status == 0
    assert name in [shlex.split(example.rstrip("\\"))[1] for example in examples]


def test_no_arguments_list_the_commands(cli):
    result = cli()
    assert result.status == 0
    assert all(f"  {name} " in result.out for name in COMMANDS)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rnu"], "No such command 'rnu'"),
        (["run", "--sqares", "1"], "No such option"),
        (["diagram", "dfa.toml", "-o", "d.svg"], "write --machine before"),
        (["tape"], "Missing option"),
        (["run", "--squares"], "requires an argument"),
    ],
)
def test_a_mistyped_command_line_gets_one_line(words, message, cli):
    assert message in cli(*words).refusal


def test_a_users_own_modules_do_not_shadow_ours(tmp_path):
    for name in ("analysis", "automaton", "tapes", "cli"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    command = [sys.executable, "-m", "recatape.cli", "run", "--squares", "9", "--seed", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Verdict: inconclusive" in done.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_no_python_and_one_form_of_default(name, cli):
    text = " ".join(cli(name, "--help").out.split())
    assert re.findall(r"<list|<str>|<path>|\[default|[Bb]y default|Λ|\{\w+\}", text) == []


def test_the_first_value_of_an_option_given_twice_is_not_dropped_in_silence(cli):
    result = cli("solve", "-N", 2, "--sites", 3, "--json")
    assert result.json["sites"] == 3
    assert "-N was given more than once" in result.err
    assert cli("titrate", "-o", "a.csv", "-o", "b.csv").err == ""
