"""Status 1 only ever means that a check failed, and what is printed can be read."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from recatape.cli import terminal
from recatape.cli.main import main

posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
RECATAPE = [sys.executable, "-m", "recatape.cli"]


class Screen(io.TextIOWrapper):
    def __init__(self, encoding="utf-8"):
        super().__init__(io.BytesIO(), encoding=encoding, write_through=True)

    def isatty(self):
        return True

    def lines(self):
        return self.buffer.getvalue().decode(self.encoding).splitlines()


@posix
@pytest.mark.parametrize("words", [["solve"], ["solve", "--json"], ["--help"]])
def test_a_closed_pipe_is_not_a_failed_check(words):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RECATAPE, *words], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
@pytest.mark.parametrize(
    ("redirection", "said"),
    [
        (">&-", "standard output is closed"),
        (">/dev/full", "No space left"),
        (">/dev/full 2>&1", ""),
    ],
)
def test_output_that_cannot_be_written_gets_one_line(redirection, said):
    if "full" in redirection and not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *RECATAPE, "solve"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, bool(said))
    assert said in done.stderr


def test_a_fault_of_ours_has_a_status_of_its_own(cli, monkeypatch):
    monkeypatch.setattr(terminal, "say", lambda *_: 1 / 0)
    result = cli("solve")
    assert result.status == 3
    assert "ZeroDivisionError" in result.err


def test_redirected_output_is_utf_8_whatever_the_code_page(monkeypatch):
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", file)
    assert main(["derive", "-N", "1"]) == 0
    assert "κ₋" in file.buffer.getvalue().decode()


def test_a_terminal_without_greek_letters_gets_their_names(monkeypatch):
    monkeypatch.setattr(sys, "stdout", Screen("ascii"))
    assert main(["derive", "-N", "1"]) == 0
    text = "\n".join(sys.stdout.lines())
    assert "kappa-" in text
    assert "?" not in text


@pytest.mark.parametrize("width", [80, 40])
def test_lines_break_between_words_and_numbers_stay_whole(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "unknown")
    monkeypatch.setattr(sys, "stdout", Screen())
    sentence = "The steady-state probability is 0.288053652306108 in the long run. " * 4
    numbers = [f"{n}.234567e-100" for n in range(9)]
    terminal.say(sentence)
    terminal.print_table(["state", *["a long heading"] * 9], [["Q13", *numbers]])
    lines = sys.stdout.lines()
    assert max(map(len, lines)) <= width
    assert {*sentence.split(), *numbers} <= set(" ".join(lines).split())
