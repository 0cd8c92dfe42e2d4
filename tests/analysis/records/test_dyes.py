import numpy as np
import pytest

from recatape.analysis.inference import read_records
from recatape.analysis.records.dyes import steadied_fret
from recatape.automaton import Cascade, RecatapeError

FRAMES = np.arange(2000)
FRET = np.where(FRAMES // 25 % 2, 0.8, 0.2)


@pytest.fixture
def read(tmp_path):
    def signal(header, *columns, noise=40.0, **options):
        table = np.random.default_rng(1).normal(np.column_stack(columns), noise)
        np.savetxt(tmp_path / "r.txt", table, "%.2f", "\t", header=header, comments="")
        (found,) = read_records(Cascade.uniform(1), tmp_path / "r.txt", frame=1, **options).values()
        return found

    return signal


@pytest.mark.parametrize("end", [12, 40, 1000, 1997])
@pytest.mark.parametrize("noise", [20, 80])
def test_a_molecule_ends_where_both_dyes_go_dark(read, end, noise):
    light = 1000 * (end > FRAMES)
    signal = read("donor\tacceptor", light * (1 - FRET), light * FRET, noise=noise)
    assert end - 2 <= signal.times[-1] <= end - 1  # The last bright frame may look dim.


def test_a_bleach_is_found_after_a_step_to_a_lower_brightness(read):
    light = np.select([FRAMES < 200, FRAMES < 1900], [1000, 330], 0)
    signal = read("donor\tacceptor", light * (1 - FRET), light * FRET, noise=15)
    assert signal.times[-1] == 1899


def test_a_frame_in_which_the_dye_dies_is_left_out(read):
    light = np.interp(FRAMES, [99, 100, 101], [1000, 600, 0])
    assert read("donor\tacceptor", light * (1 - FRET), light * FRET).times[-1] == 99


def test_a_blink_is_a_gap_and_a_dim_state_is_kept(read):
    light = np.where(FRET > 0.5, 400, 1000) * ((FRAMES < 500) | (FRAMES >= 560))
    signal = read("donor\tacceptor", light * (1 - FRET), light * FRET, noise=15)
    assert signal.times.tolist() == [*range(500), *range(560, 2000)]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("D-Dexc-rw\tA-Dexc-rw\tA-Aexc-rw", {}),
        ("Idd (a.u.)\tIda (a.u.)\tIaa (a.u.)", {}),
        ("Dem-Dexc\tAem-Dexc\tAem-Aexc", {}),
        ("", {"columns": {"donor": "1", "acceptor": "2", "direct": "3"}}),
    ],
)
def test_the_acceptors_own_channel_shows_its_bleach(read, header, options):
    fret = FRET * (FRAMES < 300)
    signal = read(header, 1000 * (1 - fret), 1000 * fret, 900 * (FRAMES < 300), **options)
    assert len(signal) == 300
    assert "Left out, as a dye had bleached: 1,700 frames." in signal.notes


def test_an_acceptor_laser_that_was_never_on_cuts_nothing(read):
    assert len(read("Idd\tIda\tIaa", 1000 * (1 - FRET), 1000 * FRET, 0 * FRET)) == 2000


@pytest.mark.parametrize(("mark", "frames"), [("70", 70), ("None", 2000)])
def test_the_files_own_mark_is_followed(read, mark, frames):
    header = f"Exported by DeepFRET\nBleaches at {mark}\n\nD-Dexc-rw\tA-Dexc-rw"
    assert len(read(header, 1000 * (1 - FRET), 1000 * FRET)) == frames


def test_backgrounds_are_subtracted_from_raw_light(read):
    light, background = 1000 * (FRAMES < 50), np.full(2000, 700)
    raw = background + light * (1 - FRET), background + light * FRET
    header = "D-Dexc-bg\tA-Dexc-bg\tD-Dexc-rw\tA-Dexc-rw"
    signal = read(header, background, background, *raw, noise=0.1)
    assert signal.values == pytest.approx(FRET[:50], abs=0.001)


def test_light_that_is_not_marked_raw_keeps_its_background(read):
    light = 1000 * (1 - FRET), 1000 * FRET
    signal = read(
        "donor\tacceptor\tdonor-bg\tacceptor-bg", *light, *np.full((2, 2000), 100), noise=0.1
    )
    assert signal.values == pytest.approx(FRET, abs=0.001)


def test_mash_frets_columns_give_the_time_and_the_acceptors_bleach(tmp_path):
    header = (
        "time at 532nm\tI_1 at 532nm(counts)\tI_2 at 532nm(counts)\ttime at 638nm\t"
        "I_1 at 638nm(counts)\tI_2 at 638nm(counts)\ttime at 532nm\tFRET_1>2\tdiscr.FRET_1>2\n"
    )
    rows = (f"{t}\t5\t5\t{t + 1}\t0\t{9 * (t < 8)}\t{t}\t0.5\t0.4\n" for t in range(0, 20, 2))
    (tmp_path / "m.txt").write_text(header + "".join(rows))
    (signal,) = read_records(Cascade.uniform(1), tmp_path / "m.txt").values()
    assert (signal.times.tolist(), signal.values.tolist()) == ([0, 2, 4, 6], [0.5] * 4)


def test_an_empty_channel_is_no_bleach(read):
    assert len(read("Idd\tIda\tIaa", 1000 * (1 - FRET), 1000 * FRET, np.nan * FRET)) == 2000
    with pytest.raises(RecatapeError, match="no row of the record has a value"):
        read("Idd\tIda", 1000 * FRET, np.nan * FRET)


@pytest.mark.parametrize("gamma", [0.5, 1, 2])
def test_steadied_fret_keeps_its_levels_and_a_common_flicker_is_left_to_the_ratio(gamma):
    random, shares = np.random.default_rng(0), np.repeat([0.2, 0.8] * 20, 100)
    light = 1000 * np.array([1 - shares, gamma * shares])
    truth = light[1] / light.sum(axis=0)
    donor, acceptor = random.normal(light, 70)
    plain = acceptor / (donor + acceptor)
    steadied = steadied_fret([(plain, donor + acceptor)])
    assert np.polyfit(truth, steadied, 1) == pytest.approx([1, 0], abs=0.015)
    assert np.std(steadied - truth) < 0.95 * np.std(plain - truth)
    donor, acceptor = random.normal(light * random.normal(1, 0.15, 4000), 10)
    assert steadied_fret([(acceptor / (donor + acceptor), donor + acceptor)]) is None
