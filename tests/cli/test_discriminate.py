from pathlib import Path

import pytest


def test_the_default_rates_say_why_tac_and_tca_look_alike(cli):
    result = cli("discriminate", "(TAC)13", "(TCA)13")
    assert result.status == 0
    assert "TAC and TCA have the same ones" in result.out
    assert "--illustrative" in result.out


def test_two_lengths_differ_by_the_known_signals(cli):
    result = cli("discriminate", 26, "--reca", "100nM", "--json").json
    assert result["sites"] == [13, 26]
    assert result["delta_S"] == pytest.approx([0.0308283032941965 - 0.473362031602732])
    assert result["working_point"]["rate_ratio"] == pytest.approx(0.0121785, rel=1e-5)
    assert result["reason"] is None


def test_a_base_change_a_defect_and_the_map_agree(cli):
    Path("r.csv").write_text("triplet,k_t,k_minus\nTAC,0.0064,0.044\nTAG,0.0032,0.088\n")
    common = ("--reca", "100nM", "--json")
    by_sequence = cli("discriminate", "(TAC)4TAG(TAC)8", "--rates", "r.csv", *common).json
    by_factors = cli("discriminate", "--site", 4, "--defect", "k_plus=1/2,k_minus=2", *common).json
    mapped = cli("discriminate", "--map", "--defect", "TAG", "--illustrative", *common).json
    assert by_sequence["delta_S"][0] > 0.01
    assert by_factors["delta_S"] == pytest.approx(by_sequence["delta_S"])
    assert mapped["delta_S"][0][4] == pytest.approx(by_sequence["delta_S"][0])


@pytest.mark.parametrize("words", [["--map"], ["(TCA)13", "--illustrative"]])
def test_made_up_rates_are_labelled_on_the_terminal_and_in_the_table(cli, words):
    assert "llustrative" in cli("discriminate", *words, "--reca", "1uM", "-o", "t.tsv").out
    assert "llustrative" in Path("t.tsv").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "two strands"),
        ([1, 2, 3], "not 3"),
        ([1, 2, "--map"], "one strand"),
        (["--site", 13], "0…12"),
        (["--defect", "k_plus=2"], "--site"),
        (["--map", "--defect", "TAG"], "--illustrative"),
        (["--map", "--defect", "strong"], "k_minus=2"),
        (["--map", "-N", "1e6"], "limit"),
        ([26, "--error", "5"], "between 0 and 0.5"),
    ],
)
def test_bad_input_is_one_line(cli, words, message):
    assert message in cli("discriminate", *words).refusal


def test_one_concentration_is_recommended_for_the_noise_given(cli):
    words = ("discriminate", 13, 26, "--noise", 0.1, "--readings", 2)
    result = cli(*words, "--json").json
    best = result["recommendation"]
    assert (best["reca_uM"], best["standard_error"]) == (result["signal_peak_uM"], 0.1)
    assert best["delta_anisotropy"] == pytest.approx(-0.23 * result["peak_delta_S"])
    assert "Recommended: measure at 5" in (out := cli(*words).out)
    assert "not enough" in out


def test_an_order_sheet_of_two_oligos_gives_both_strands(cli):
    Path("order.csv").write_text("wt,TACTACTACTAC,25nm,STD\nlong,TACTACTACTACTAC,25nm,STD\n")
    result = cli("discriminate", "order.csv", "--json").json
    assert (result["strands"], result["sites"]) == (["wt", "long"], [4, 5])
    assert len(cli("titrate", "order.csv", "--json").json["curves"]) == 2
    assert len(cli("titrate", "order.csv", "--record", "wt", "--json").json["curves"]) == 1
    Path("many.fa").write_text("".join(f">s{n}\nTACTAC\n" for n in range(13)))
    assert "has 13 records" in cli("titrate", "many.fa").refusal
