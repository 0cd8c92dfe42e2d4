import csv
from pathlib import Path

import pytest

S_13, S_26 = 0.473362031602732, 0.0308283032941965


def test_the_default_curve_passes_through_the_known_value(cli):
    result = cli("titrate", "--json").json
    at = result["reca_uM"].index(0.1)
    assert result["S"][at] == pytest.approx(S_13)
    assert result["anisotropy"][at] == pytest.approx(0.28 - 0.23 * S_13)
    assert "TAC rates" in result["notes"][0]


def test_strands_are_sequences_numbers_files_or_records(cli):
    Path("two.fa").write_text(f">short\n{'TAC' * 13}\n>long\n{'TAC' * 26}\n")
    words = ("-N", 13, "(TAC)26", 13, "two.fa:long", "--reca", "100nM", "--json")
    curves = cli("titrate", *words).json["curves"]
    assert [curve["S"][0] for curve in curves] == pytest.approx([S_13, S_26, S_13, S_26])
    assert cli("titrate", "two.fa", "--record", "long", "--json").json["sites"] == 26


def test_the_dye_and_the_rate_ratio_can_be_set(cli):
    result = cli(
        "titrate", "-N", 2, "--ratio", "0,1", "--l0", 1, "--a0", 0, "--am", 0.3, "--json"
    ).json
    assert result["anisotropy"] == pytest.approx([0, 0.3 * (1 - 1 / 6)])


def test_a_range_is_logarithmic(cli):
    result = cli("titrate", "--reca", "0,1nM..0.1µM", "--points", 3, "--json").json
    assert result["reca_uM"] == [0, 0.001, 0.01, 0.1]


def test_a_time_course_runs_from_naked_dna_to_the_steady_state(cli):
    result = cli("titrate", "--times", "0..2h", "--points", 3, "--json").json
    assert result["time_s"] == [0, 3600, 7200]
    assert result["S"] == pytest.approx([1, S_13, S_13])
    assert len(cli("titrate", "--times", "auto", "--reca", "1nM,1uM", "--json").json["curves"]) == 2


def test_each_output_gets_its_format_and_the_notes(cli):
    result = cli(
        "titrate", "(TCA)13", "--illustrative", "--reca", "0.2uM", "-o", "t.csv", "-o", "t.svg"
    )
    assert "Illustrative" in result.out
    note, *table = Path("t.csv").read_text().splitlines()
    assert "Illustrative" in note
    assert float(next(csv.DictReader(table))["S"]) == pytest.approx(S_13)
    assert "<svg" in Path("t.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--reca", "100"], "unit"),
        (["--reca", "1uM..1nM"], "LOW..HIGH"),
        (["--reca", "1nM..1uM", "--points", "1e9"], "limit"),
        (["--points", "5"], "range"),
        (["--times", "5", "--points", "5"], "range"),
        (["--ratio", "1", "--reca", "1nM"], "leave out --reca"),
        (["--times", "-1"], "0 or more"),
        (["--illustrative", "--k-plus", "1"], "give one"),
        (["-o", "ok.csv", "-o", "t.doc"], "ending"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, words, message):
    assert message in cli("titrate", *words).refusal
    assert not list(Path().iterdir())
