from pathlib import Path

import pytest


def test_a_written_tape_reads_as_its_symbols_typed(cli):
    facts = cli("tape", "-N", 3, "--squares", "2e2", "--reca", "5uM", "-o", "t", "--json").json
    lines = Path("t").read_text().splitlines()
    typed = " ".join(line for line in lines if not line.startswith("#"))
    assert f"# seed: {facts['seed']}" in lines
    assert facts["dt"] == pytest.approx(1 / (2 * 3 * (0.044 + 0.032)))
    states = cli("read", "t", "--json").json["states"]
    assert (len(states), states) == (201, cli("read", typed, "-N", 3, "--json").json["states"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--dt", "100"], "sum of all rates"),
        (["--squares", "1e14"], "limit"),
        (["--seed", "x"], "seed"),
    ],
)
def test_a_refused_tape_leaves_no_file(words, message, cli):
    assert message in cli("tape", "-o", "t", *words).refusal
    assert not list(Path().iterdir())


@pytest.mark.parametrize("word", [[], ["on"]])
def test_a_machine_in_the_place_of_a_tape_is_told_its_option(word, cli):
    cli("export", "--machine", "binder", "-o", "binder.jff")
    assert "write --machine before it" in cli("read", "binder.jff", *word).refusal


def test_the_clock_has_the_name_that_ensemble_uses_and_dt_may_have_a_unit(cli):
    cli("tape", "--squares", 9, "--seed", 1, "--dt", 0.25, "--poisson", "-o", "a")
    cli("tape", "--squares", 9, "--seed", 1, "--dt", "250ms", "--clock", "poisson", "-o", "b")
    assert Path("a").read_text() == Path("b").read_text()
    assert "# clock: poisson" in Path("b").read_text()
    assert "'fixed' or 'poisson'" in cli("tape", "--clock", "even", "-o", "c").refusal
    assert "contradict" in cli("tape", "--clock", "fixed", "--poisson", "-o", "c").refusal
