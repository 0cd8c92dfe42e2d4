"""A program written against a release keeps working. Run this file to record new public names."""

import contextlib
import inspect
import io
import json
import re
import shlex
import tempfile
from importlib import import_module
from pathlib import Path

import pytest
import typer

import recatape
from recatape.cli.main import COMMANDS, main

RECORD = Path(__file__).with_name("interface.txt")
MODULES = """
    automaton automaton.diagrams automaton.gallery automaton.theory tapes tapes.strategies analysis
    analysis.agreement analysis.exact analysis.experiment analysis.symbolic analysis.teaching
    analysis.typewriter automaton.computation automaton.turing automaton.kinds analysis.inference
"""
# The last line of each entry is run with --json. The lines before it write its input.
JSON_RUNS = {
    "run": "run -N 3 --seed 1 -o report.html",
    "tape": "tape -N 3 --squares 100 --seed 1 -o a.tape",
    "read": "read -N 3 e1 d1 x d2 -o steps.csv",
    "read-machine": "read --machine binder on off",
    "read-turing": "read --machine busy-beaver '' --all",
    "diagram": "diagram -N 3 --shade --path 'e1 d1' -o a.svg",
    "diagram-turing": "diagram --machine busy-beaver -o a.svg",
    "solve": "solve -N 3 --k-minus 1/3 --k-plus 1/7 --times 1,10 --start 0 --target 3",
    "solve-machine": "solve --machine proofreading --times 1 -o a.csv",
    "derive": "derive -N 2 --full",
    "derive-numbers": "derive -N 2 --numbers -o a.md",
    "derive-machine": "derive --machine binder",
    "verify": "verify -N 2 --seed 1",
    "verify-tape": "tape -N 3 --squares 1e4 --seed 1 -o a.tape\nverify --tape a.tape",
    "verify-trace": "verify -N 1 --k-minus 1 --k-plus 1 --trace trace.csv",
    "verify-head": "verify -N 2 --head head.py:step",
    "ensemble": "ensemble -N 3 --molecules 100 --times 0,10 --seed 1 -o a.csv",
    "ensemble-sweep": "ensemble -N 3 --molecules 100 --sweep 10nM,1uM --seed 1",
    "ensemble-mix": "ensemble --molecules 100 --mix TACTAC=3 --mix TAC=1 --seed 1",
    "titrate": "titrate 13 -o a.csv",
    "titrate-times": "titrate --times 0..1min",
    "discriminate": "discriminate 13 26",
    "discriminate-map": "discriminate --map",
    "transform": "transform --weights 2=0.7,9=0.3 --seed 1",
    "transform-decode": "transform --weights 2=1 --seed 1 -o a.csv\ntransform --decode a.csv",
    "fit": "titrate 13 -o a.csv\nfit a.csv -N 13 --save-rates rates.csv",
    "fit-times": "titrate 13 -o a.csv\ntitrate --times 10,30,99 -o b.csv\nfit a.csv b.csv -N 13",
    "infer": "infer trace.csv -N 1",
    "paper": "paper --seed 1 --format svg -o paper",
    "explain": "explain -N 2 --all",
    "explain-against": "explain -N 2 --against cascade:1",
    "explain-typewriter": "explain -N 2 --typewriter --squares 1e4 --seed 1",
    "convert": "convert --machine regex:(a|b)*abb --to minimal -o a.jff",
    "grade": "export --machine regex:a -o a.jff\ngrade a.jff --against regex:a*",
    "read-grammar": "read --machine anbn-grammar aabb",
    "explain-grammar": "explain --machine ambiguous-sums",
    "convert-grammar": "convert --machine anbn-grammar --to pda",
    "derive-kinetics": "derive --machine binder --extended --target bound --ratio on/off",
    "read-words": "read --machine regex:ab --words words.txt",
    "export": "export -N 2 -o a.toml",
    "play": "play -N 2 --seed 1 -o a.html",
    "lessons": "lessons -o course",
    "worksheet": "worksheet -N 2 --seed 1 -o a.html",
}
INPUTS = {
    "trace.csv": "time,state\n0,1\n0.71,0\n1.93,1\n2.2,0\n3.517,1\n4,1\n",
    "words.txt": "ab\nba\n",
    "head.py": "def step(state, symbol):\n    return state\n",
}


def arguments(function):
    """Each argument's name, with its place if it can be given without the name."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        keyword = parameter.kind is parameter.KEYWORD_ONLY
        yield f"{parameter.name}=" if keyword else f"{place}:{parameter.name}"


def described(name, thing):
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield name, set(arguments(thing))
    elif inspect.isclass(thing):
        own = [kind for kind in thing.__mro__ if kind.__module__.startswith("recatape")]
        members = {key for k in own for key in (*vars(k), *inspect.get_annotations(k))}
        members = {member for member in members if not member.startswith("_")}
        yield name, {f".{member}" for member in members}
        for member in (*members, "__init__"):
            if callable(getattr(thing, member, None)):
                yield from described(f"{name}.{member}", getattr(thing, member))
    elif not inspect.isroutine(thing):
        yield name, set()


def interface():
    found = {}
    for path in MODULES.split():
        module = import_module(f"recatape.{path}")
        for name in module.__all__:
            found.update(described(f"{path}.{name}", getattr(module, name)))
    for name in recatape.__all__:
        found[f"recatape.{name}"] = set()
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"recatape.cli.commands.{name}").command)
        flags = (flag for option in typer.main.get_command(app).params for flag in option.opts)
        found[name] = {flag for flag in flags if flag.startswith("-")}
    return found


def keys(value, path=""):
    """The path to every key, with the items of a list taken together."""
    if isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'_'.join(key.split())}"
            yield inner
            yield from keys(item, inner)
    elif isinstance(value, list):
        for item in value:
            yield from keys(item, path)


def json_keys(name):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for file, text in INPUTS.items():
            Path(file).write_text(text, encoding="utf-8")
        for line in JSON_RUNS[name].splitlines():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert main([*shlex.split(line), "--json"]) in (0, 1), line
    return set(keys(json.loads(printed.getvalue())))


def recorded():
    lines = map(str.split, RECORD.read_text(encoding="utf-8").splitlines())
    return {name: set(parts) for name, *parts in lines}


def test_every_recorded_name_argument_and_flag_still_exists():
    now = interface()
    then = {name: parts for name, parts in recorded().items() if not name.startswith("json:")}
    lost = {name: parts - now.get(name, set()) for name, parts in then.items()}
    assert {name: parts for name, parts in lost.items() if parts or name not in now} == {}


@pytest.mark.parametrize("name", JSON_RUNS)
def test_every_recorded_json_key_is_still_printed(name):
    assert recorded()[f"json:{name}"] - json_keys(name) == set()


def test_the_json_of_every_command_is_recorded():
    assert {name.split("-")[0] for name in JSON_RUNS} == set(COMMANDS)


def documented():
    """The words in backticks that the manual's page on JSON has for each command."""
    page = (RECORD.parents[1] / "docs/reference/json.md").read_text(encoding="utf-8")
    words = {name: {"notes", "seed", "sites"} for name in COMMANDS}
    # A passage is a row of a table of commands, or "`read` prints" with the table below it.
    passages = re.findall(r"(?ms)^(`\w+`) prints(.*?\|)\n\n", page)
    for first, rest in passages + re.findall(r"(?m)^\| (`[^|]+)\|(.*)", page):
        for name in set(re.findall(r"`(\w+)", first)) & set(COMMANDS):
            words[name].update(re.findall(r"`(\w+)`", rest))
    return words


def test_the_manual_names_the_recorded_json_keys_of_each_command():
    words = documented()
    for run, paths in recorded().items():
        if run.startswith("json:"):
            command = run.removeprefix("json:").split("-")[0]
            assert {path.split(".")[1] for path in paths} - words[command] == set(), run


def test_the_manual_names_no_json_key_that_is_unknown():
    runs = (paths for run, paths in recorded().items() if run.startswith("json:"))
    known = {key for paths in runs for path in paths for key in path.split(".")}
    # The runs don't print every key, and the page quotes values too. Those are strings or fields.
    for folder in ("analysis", "automaton", "cli"):
        for path in (RECORD.parents[1] / folder).rglob("*.py"):
            known.update(*re.findall(r'"(\w+)"|    (\w+): ', path.read_text(encoding="utf-8")))
    assert set().union(*documented().values()) - known - {"null", "true", "false"} == set()


if __name__ == "__main__":
    whole = recorded()
    printed = {f"json:{name}": json_keys(name) for name in JSON_RUNS}
    for name, parts in (interface() | printed).items():
        whole[name] = whole.get(name, set()) | parts
    lines = (" ".join([name, *sorted(whole[name])]) + "\n" for name in sorted(whole))
    RECORD.write_text("".join(lines), encoding="utf-8")
