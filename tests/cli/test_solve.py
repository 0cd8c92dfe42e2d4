import csv
import math
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

ONE_SITE = ("solve", "-N", 1, "--k-minus", 3, "--k-plus", 1)


def test_one_site_has_its_closed_forms(cli):
    facts = cli(*ONE_SITE, "--times", "0.5,0,1e18", "--start", 0, "--target", 1, "--json").json
    naked = [0.75 * (1 - math.exp(-2)), 0, 0.75]
    assert facts["states"] == [0, 1]
    assert_allclose(facts["steady"], [0.25, 0.75])
    assert_allclose(facts["transient"], [[1 - p, p] for p in naked])
    assert_allclose(facts["log10_tail"], [0, math.log10(0.75)])
    assert_allclose(facts["autocorrelation"], [math.exp(-2), 1, 0], atol=1e-15)
    assert_allclose(facts["passage"]["cdf"], [1 - math.exp(-1.5), 0, 1])
    assert_allclose([*facts["relaxation_rates"], facts["climb_time"], facts["S"]], [4, 1 / 3, 0.75])


@pytest.mark.parametrize("start", ["0.2,0.8", "Q0=0.2,1=4/5"])
def test_the_start_can_be_a_mixture(cli, start):
    assert_allclose(
        cli(*ONE_SITE, "--times", 0, "--start", start, "--json").json["transient"], [[0.2, 0.8]]
    )


def test_ratios_give_exact_results_beside_the_floats(cli):
    facts = cli("solve", "-N", 1, "--k-minus", "1/3", "--k-plus", 0.5, "--json").json
    assert facts["steady_exact"] == ["3/5", "2/5"]


def test_what_no_float_holds_is_still_printed(cli):
    words = ("solve", "-N", 2000, "--k-minus", 1, "--k-plus", 1)
    digits = math.log10(math.factorial(2001))
    assert f"{10 ** (-digits % 1):.6g}e-{math.ceil(digits)}" in cli(*words).out
    facts = cli(*words, "--json").json
    assert facts["climb_time"] is None
    assert facts["log10_tail"][-1] == pytest.approx(-digits)


def test_a_state_out_of_reach_is_named(cli):
    out = cli("solve", "--k-minus", "1,0,1", "--k-plus", 1, "--start", 0, "--target", 3).out
    assert "Q3 can't be reached from Q0" in out
    assert "No path leads from Q0 to Q3" in out


def test_a_table_has_a_row_a_state_and_the_notes(cli):
    cli("solve", "--machine", "counter", "--times", "0,2.5", "-o", "p.csv")
    lines = Path("p.csv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.lstrip('"').startswith("#")))
    assert "illustrative" in "".join(lines)
    assert [row["p_at_0_s"] for row in rows] == ["1.0"] + ["0.0"] * 7
    assert sum(float(row["p_at_2.5_s"]) for row in rows) == pytest.approx(1)


@pytest.mark.parametrize(
    ("words", "title"),
    [
        (["--k-minus", "1,0.5,1", "--times", "1,10"], "continuum, as printed"),
        (["-N", 2, "--k-minus", 0, "--k-plus", 0], "Steady state"),
        (["--machine", "binder", "--target", "bound"], "First passage from free to bound"),
    ],
)
def test_the_plot_has_the_panels_that_apply(cli, words, title):
    assert cli("solve", *words, "-o", "p.svg").status == 0
    assert title in Path("p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--times", "1,-2"], "--times is -2"),
        (["--times", "nan"], "finite number"),
        (["--start", "14"], "not a state"),
        (["--start", "0=0.5"], "sums to 0.5"),
        (["--start", "0=0.5,0.5"], "each state once"),
        (["--target", "99"], "not a state"),
        (["-o", "a.doc"], "the ending picks the format"),
    ],
)
def test_bad_requests_are_refused(cli, words, message):
    assert message in cli("solve", *words).refusal


@pytest.mark.parametrize("words", [["solve"], ["ensemble", "--molecules", 10], ["titrate"]])
def test_every_command_takes_times_with_units_and_ranges(cli, words):
    facts = cli(*words, "-N", 2, "--times", "0..2min,1h", "--json").json
    assert facts.get("times", facts.get("time_s")) == [*range(0, 121, 3), 3600]


def test_each_monomer_that_leaves_was_brought_by_a_nucleus(cli):
    facts = cli("solve", "-N", 5, "--json").json
    flux = dict(zip(facts["symbols"], facts["flux"], strict=True))
    brought = sum(p * 6.4e-4 * n * (n + 1) / 2 for n, p in enumerate(facts["steady"]))
    assert facts["atp_rate"] == pytest.approx(brought)
    assert (flux["e4"], flux["x"]) == pytest.approx((6.4e-4 * facts["steady"][5], 0))


def test_a_general_machine_has_its_flux_and_the_spread_of_a_passage(cli):
    words = "solve", "--machine", "binder", "--target", "bound"
    facts = cli(*words, "--json").json
    assert facts["flux"] == pytest.approx([1 / (1 / 0.044 + 1 / 6.4e-4)] * 2 + [0])
    assert (facts["method"], facts["passage"]["variance"]) == (
        "elimination",
        pytest.approx(1562.5**2),
    )
    assert "standard deviation is 1562.5 s" in cli(*words).out


def test_all_prints_every_state_time_and_symbol(cli):
    words = "solve", "--machine", "one-step:50", "--times", "1,2,3,4,5"
    short, whole = cli(*words).out, cli(*words, "--all").out
    for part in "\nQ1 ", "p at 5 s", "\nd0 ":
        assert part in whole
        assert part not in short
