from pathlib import Path

import pytest


def one_site(path, k_d=14.0):
    """Write a plate reader's table: replicates, zeros, both channels, mP and mA, and no unit."""
    lines = [
        "Well,Raw Data (parallel),Raw Data (perpendicular),Polarization,Anisotropy,concentration"
    ]
    for well, reca in enumerate([0, 1, 4, 16, 64, 256, 1000] * 2):
        a = 0.21 - 0.17 / (1 + reca / k_d) + (0.001 if well < 7 else -0.001)
        lines.append(f"A{well},{1 + 2 * a},{1 - a},{3000 * a / (2 + a)},{1000 * a},{reca}")
    Path(path).write_text("\n".join(lines))


@pytest.mark.parametrize(
    "words", [[], ["--g-factor", 1], ["--column", "polarisation=Polarization"]]
)
def test_every_kind_of_reading_gives_the_same_constant(cli, words):
    one_site("t.csv")
    result = cli("fit", "t.csv", "-N", 1, "--unit", "nM", *words, "--json").json
    assert (result["half_ratio_uM"], result["points"]) == (pytest.approx(0.014), 14)
    assert result["interval_uM"][0] < 0.014 < result["interval_uM"][1]
    assert result["warnings"] == []


def test_saved_rates_give_the_curve_back_and_say_what_was_assumed(cli):
    one_site("t.csv")
    words = ("-N", 1, "--unit", "nM", "--k-minus", 2, "--save-rates", "r.csv", "-o", "fit.svg")
    assert "14 nM" in cli("fit", "t.csv", *words).out
    curve = cli("titrate", "-N", 1, "--rates", "r.csv", "--json").json
    assert curve["midpoint_uM"] == pytest.approx(0.014)
    assert any("κ₋ = 2 /s is assumed" in note for note in curve["notes"])
    assert "<svg" in Path("fit.svg").read_text()


def test_a_titration_and_a_time_course_in_two_files_give_both_rates(cli):
    cli("titrate", "--reca", "10nM..1uM", "--points", 6, "-o", "steady.xlsx")
    cli("titrate", "--times", "10,30,100", "-o", "mix.tsv")
    result = cli("fit", "steady.xlsx", "mix.tsv", "--k-minus", 1, "-o", "f.png", "--json").json
    values = {each["name"]: each["value"] for each in result["estimates"]}
    assert (values["k_minus"], values["k_t"]) == pytest.approx((0.044, 0.0064), rel=1e-5)


def test_strands_are_taken_from_their_column_or_named(cli):
    cli(
        "titrate",
        "(TAC)13",
        "(TCA)26",
        "--illustrative",
        "--reca",
        "0,5nM..1uM",
        "--points",
        5,
        "-o",
        "t.csv",
    )
    Path("t.csv").write_text(Path("t.csv").read_text().replace("(TCA)26", "TCA26"))
    assert "--strand NAME=SEQUENCE" in cli("fit", "t.csv").refusal
    result = cli("fit", "t.csv", "--strand", "TCA26=(TCA)26", "--by", "triplet", "--json").json
    assert [(each["group"], each["value"]) for each in result["estimates"][:2]] == [
        ("TAC", pytest.approx(6.875)),
        ("TCA", pytest.approx(13.75)),
    ]


def test_a_table_without_names_joins_the_strand_of_the_options(cli):
    Path("zero.csv").write_text("RecA (nM),A\n0,0.05\n")
    cli("titrate", "--reca", "10nM,100nM,1uM", "-o", "t.csv")
    result = cli("fit", "zero.csv", "t.csv", "-N", 13, "--json").json
    assert ([each["name"] for each in result["strands"]], result["points"]) == (["(TAC)13"], 4)


def test_a_strand_that_nobody_named_is_said_to_be_assumed(cli):
    one_site("t.csv")
    assert "No strand was named" in cli("fit", "t.csv", "--unit", "nM").out


def test_a_flat_signal_fails_the_check_and_gives_no_number(cli):
    Path("t.csv").write_text("RecA (nM),A\n0,0.10\n1,0.11\n10,0.09\n100,0.11\n1000,0.10\n")
    result = cli("fit", "t.csv", "--json")
    assert (result.status, result.json["half_ratio_uM"]) == (1, None)
    assert result.json["interval_uM"] == [0, None]
    assert "not determined" in cli("fit", "t.csv").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "t.csv"], "another file"),
        (["--save-rates", "r.svg"], "ending"),
        (["--by", "colour"], "all, strand or triplet"),
        (["--a0", "50"], "fraction"),
        (["--a0", "0.1", "--am", "0.1"], "equal"),
        (["--strand", "wt=13"], "no row does"),
        (["--column", "Anisotropy"], "concentration=HEADER"),
        (["--dna", "5"], "unit"),
    ],
)
def test_bad_input_is_one_line(cli, words, message):
    one_site("t.csv")
    assert message in cli("fit", "t.csv", "--unit", "nM", *words).refusal


def two_files():
    one_site("wt.csv", 14)
    one_site("mutant.csv", 28)
    return "-N", 1, "--unit", "nM"


@pytest.mark.parametrize(
    "words",
    [["wt.csv", "mutant.csv", "--by", "strand"], ["wt=wt.csv", "mutant=mutant.csv", "wt=wt.csv"]],
)
def test_each_file_is_a_strand_and_the_two_are_compared(cli, words):
    options = two_files()
    (contrast,) = cli("fit", *words, *options, "--json").json["contrasts"]
    assert (contrast["strands"], contrast["ratio"]) == (["wt", "mutant"], pytest.approx(2))
    assert 1.8 < contrast["low"] < 2 < contrast["high"] < 2.2
    assert contrast["p_value"] < 1e-6
    assert "wt and mutant differ: κ₋/κ_T of mutant is 2 times" in cli("fit", *words, *options).out


def test_files_are_never_pooled_in_silence(cli):
    options = two_files()
    warnings = cli("fit", "wt.csv", "mutant.csv", *options, "--json").json["warnings"]
    assert "fitted as one strand here; give --by strand" in warnings[0]
    assert "nothing to separate" in cli("fit", "wt.csv", "--by", "strand", *options).refusal


def test_files_that_name_the_same_sequence_are_told_apart_and_keep_it(cli):
    cli("titrate", "(TAC)26", "--reca", "0,5nM..1uM", "--points", 5, "-o", "a.csv")
    Path("b.csv").write_text(Path("a.csv").read_text())
    result = cli("fit", "a.csv", "b.csv", "--by", "strand", "--json").json
    assert [(each["name"], each["sites"]) for each in result["strands"]] == [("a", 26), ("b", 26)]


def test_a_column_for_each_strand_gives_a_ratio_for_each(cli):
    rows = (f"{r},{0.2 - 0.15 / (1 + r / 10)},{0.2 - 0.15 / (1 + r / 30)}" for r in (0, 5, 20, 90))
    Path("t.csv").write_text("\n".join(["RecA (nM),wt,mutant", *rows]))
    result = cli("fit", "t.csv", "-N", 1, "--json").json
    assert [each["value"] for each in result["estimates"][:2]] == pytest.approx([0.01, 0.03])


def test_rates_that_can_not_be_saved_do_not_cost_the_fit(cli):
    words = ("wt.csv", "mutant.csv", "--by", "strand", "-o", "f.csv", "--save-rates", "r.csv")
    result = cli("fit", *words, *two_files())
    assert (result.status, Path("f.csv").exists(), Path("r.csv").exists()) == (2, True, False)
    assert "differ" in result.out
    assert "r.csv was not written" in result.err
    result = cli("fit", "wt.csv", "--save-rates", "absent/r.csv", *two_files())
    assert (result.status, "14 nM" in result.out) == (2, True)


def test_the_options_beyond_the_paper_give_back_what_titrate_put_in(cli):
    beyond = ("--dna", "10nM", "--depletion", "--nucleus")
    cli("titrate", "--reca", "0,20nM..1uM", "--points", 7, *beyond, 2, "-o", "t.csv")
    values = cli("fit", "t.csv", *beyond, "fit", "--json").json["estimates"]
    values = {each["name"]: each["value"] for each in values}
    assert (values["half_ratio_uM"], values["nucleus"]) == pytest.approx((6.875, 2), rel=1e-4)
