import csv
import json
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

from recatape.automaton import Cascade
from recatape.tapes import ensemble

SMALL = ("ensemble", "--molecules", "2000", "--seed", "1")
BINDER = """format = 1
start = "free"
[rates]
on = 1.0
off = 0.25
[moves.free]
on = "bound"
[moves.bound]
off = "free"
"""


def test_json_has_the_librarys_counts_and_the_dyes_reading(cli):
    result = cli(
        *SMALL, "--times", "0,100", "--l0", "1", "--a0", "0.1", "--am", "0.3", "--json"
    ).json
    tube = ensemble(Cascade.uniform(13), 2000, [0, 100], 1)
    assert (result["counts"], result["events"]) == (tube.counts.tolist(), tube.events)
    assert result["anisotropy"] == pytest.approx(0.3 - 0.2 * tube.counts[:, 13] / 2000)
    assert result["notes"]


def test_times_default_to_an_even_grid(cli):
    assert cli(*SMALL, "--json").json["times"] == list(range(0, 601, 30))
    assert cli(*SMALL, "--until", "2", "--json").json["times"] == [t / 10 for t in range(21)]
    assert cli(*SMALL, "--engine", "perfect", "--json").json["times"] == [0]


def test_the_terminal_shows_the_seed_the_notes_and_the_counts(cli):
    out = cli(*SMALL, "--times", "0").out
    assert all(words in out for words in ("seed 1", "Note:", "0.05000 ± 0.00000", "2,000   █"))


def test_a_general_machine_has_occupancies_and_no_anisotropy(cli):
    Path("binder.toml").write_text(BINDER)
    words = (*SMALL, "--machine", "binder.toml", "--engine", "perfect")
    result = cli(*words, "--json").json
    assert result["states"] == ["free", "bound"]
    assert abs(result["occupancy"][0][1] - 0.8) < 5 * result["occupancy_error"][0][1]
    assert "anisotropy" not in result
    assert "in bound" in cli(*words).out


def test_a_sweep_of_a_mixture_goes_to_the_terminal_a_table_json_and_a_plot(cli):
    mix = ("--mix", "(TAC)3=3", "--mix", "(TCA)5", "--sweep", "0,1uM", "--times", "0,50")
    out = cli(*SMALL, *mix, "-o", "t.csv", "-o", "t.json", "-o", "t.svg").out
    assert "1,500 × (TAC)3 + 500 × (TCA)5" in out
    result, text = json.loads(Path("t.json").read_text()), Path("t.csv").read_text("utf-8")
    assert result["counts"][0] == [[0, 0, 0, 1500, 0, 500]] * 2
    rows = list(csv.DictReader(line for line in text.splitlines() if "#" not in line[:2]))
    places = [(float(row["reca_uM"]), float(row["time_s"])) for row in rows]
    assert places == [(0, 0), (0, 50), (1, 0), (1, 50)]
    assert [int(rows[3][f"count_Q{n}"]) for n in range(6)] == result["counts"][1][1]
    assert [float(row["S"]) for row in rows] == np.ravel(result["S"]).tolist()
    assert all("illustrative" in each for each in (out, text, Path("t.svg").read_text("utf-8")))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--times", "1,-2"], "--times is -2"),
        (["--times", "1", "--until", "2"], "contradict"),
        (["--until", "0"], "--until is 0"),
        (["--engine", "fast"], "event, tape or perfect"),
        (["--sweep", "10"], "with its unit"),
        (["--sweep", "1nM", "--reca", "1uM"], "leave out --reca"),
        (["--mix", "TAC", "-N", "3"], "contradict"),
        (["--mix", "TAC=lots"], "share in --mix"),
        (["-o", "tube.doc"], "the ending picks"),
        (["-N", "20000", "-o", "tube.xlsx"], "write .csv"),
        (["--scheduler", ""], "--scheduler is empty"),
    ],
)
def test_bad_input_is_one_line_and_no_file(cli, words, message):
    assert message in cli(*SMALL, *words).refusal
    assert not list(Path().iterdir())


def test_a_scheduler_gives_the_same_counts(cli, need):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    local |= {"scheduler_kwargs": {"dashboard": False}, "processes": False}
    with need("distributed").LocalCluster(n_workers=1, **local) as cluster:
        there = cli(*SMALL, "--scheduler", cluster.scheduler_address, "--json").json
        assert cluster.workers[0].state.executed_count
    assert there == cli(*SMALL, "--json").json


def test_a_scheduler_that_does_not_answer_is_one_line(cli, need):
    need("distributed")
    hurry = need("dask").config.set({"distributed.comm.timeouts.connect": "200ms"})
    with socket.socket() as silent, hurry:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli(*SMALL, "--scheduler", address).refusal


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[dask]" in cli(*SMALL, "--scheduler", "unused").refusal


def test_the_start_can_be_a_mixture_as_in_solve(cli):
    words = "-N", "2", "--molecules", "1000", "--times", "0", "--start", "0=1/2,2=1/2", "--json"
    covered, between, naked = json.loads(cli("ensemble", *words).out)["counts"][0]
    assert between == 0
    assert min(covered, naked) > 400


def test_one_molecule_is_singular(cli):
    assert "1 molecule, " in cli("ensemble", "--molecules", "1").out


def test_all_prints_the_states_that_no_molecule_is_in(cli):
    words = "ensemble", "-N", 40, "--molecules", 1, "--times", 0
    assert "\nQ0 " in cli(*words, "--all").out
    assert "\nQ0 " not in cli(*words).out
