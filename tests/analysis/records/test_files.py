import numpy as np
import pytest

from recatape.analysis.agreement import estimate_rates
from recatape.analysis.inference import Signal, Trace, infer, read_records
from recatape.automaton import Cascade, RecatapeError

CASCADE = Cascade.uniform(3)
STATES = [3, 3, 3, 0, 0, 1, 3, 3, 2, 2, 2, 3, 1, 1, 2, 2]
DWELLS = [(3, 3), (0, 2), (1, 1), (3, 2), (2, 3), (3, 1), (1, 2), (2, 2)]
VALUES = [0.21, 0.25, 0.81, 0.77]


@pytest.fixture
def record(tmp_path):
    def read(text, machine=CASCADE, **options):
        (tmp_path / "r.txt").write_text(text)
        (found,) = read_records(machine, tmp_path / "r.txt", **options).values()
        return found

    return read


def lines(header, form, rows=STATES):
    return header + "".join(form(at, row) + "\n" for at, row in enumerate(rows))


def fitted(trace):
    return [number for each in infer(CASCADE, trace).rates for number in each[2:]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("", lambda k, n: f"{k / 2}\t{n}"), {}),
        (lines("", lambda k, n: f"{k / 2},Q{n}"), {}),
        (lines("", lambda k, n: f"{k + 1} {n}"), {"frame": 0.5}),
        (lines("", lambda k, n: f"{n}"), {"frame": 0.5}),
        (lines("Frame,State\n", lambda k, n: f"{k},{n}"), {"frame": 0.5}),
        (lines("time (ms);level\n", lambda k, n: f"{500 * k};{n + 1}"), {"numbering": "from-1"}),
        (lines("t,filament length\n", lambda k, n: f"{k / 2},{3 - n}"), {}),
        (lines("t,state\n", lambda k, n: f"{k / 2},{3 - n}"), {"numbering": "length"}),
        (lines("a,b,c\n", lambda k, n: f"{n},7,{k / 2}"), {"columns": {"time": "c", "state": "1"}}),
        (lines("state,dwell (ms)\n", lambda k, d: f"{d[0]},{500 * d[1]}", DWELLS), {"frame": 0.5}),
        (lines("duration (frames),n\n", lambda k, d: f"{d[1]},{d[0]}", DWELLS), {"frame": 0.5}),
        (lines("", lambda k, d: f"{d[0]} {d[1] / 2}", DWELLS), {"frame": 0.5}),
        (
            lines(
                "Segment: 1 Dwells: 8 Sampling(ms): 500 Start(ms): 0 ClassCount: 2 0 0.1 1 0.1 \n",
                lambda k, d: f"{d[0]}\t{500 * d[1]}\r",
                DWELLS,
            ),
            {},
        ),
    ],
)
def test_every_form_of_the_same_frames_gives_the_same_rates(record, text, options):
    expected = fitted(Trace(np.arange(16) / 2, STATES, frame=0.5))
    assert fitted(record(text, **options)) == pytest.approx(expected, rel=1e-3)


def test_a_list_of_dwells_is_the_record_with_times_and_an_end_row(record):
    trace = record("molecule,state,dwell time (s)\na,3,4.5\nb,0,1\na,0,2.25\n")
    assert trace.times.tolist() == [0, 4.5, 6.75, 0, 1]
    assert (trace.states.tolist(), trace.molecules.tolist()) == ([*"30000"], [*"aaabb"])


def test_the_segments_of_a_dwt_file_are_molecules_and_their_headers_may_be_short(record):
    trace = record("Segment: 1 Dwells: 2\n3\t1500.5\n0\t20\n\nSegment: 2 Start(ms): 9000\n1\t250\n")
    assert trace.times == pytest.approx([0, 1.5005, 1.5205, 9, 9.25])
    assert trace.molecules.tolist() == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("time (s),extension (nm),force\n", lambda k, y: f"{k / 2},{y},3", VALUES), {}),
        (lines("time,length (µm)\n", lambda k, y: f"{k / 2},{y}", VALUES), {}),
        (lines("", lambda k, y: f"{k / 2} {y}", VALUES), {}),
        (lines("my signal\n", lambda k, y: f"{y}", VALUES), {"frame": 0.5}),
        (lines("t,Donor,Acceptor\n", lambda k, y: f"{k / 2},{9 - 9 * y},{9 * y}", VALUES), {}),
        (
            lines("", lambda k, y: f"{k / 2} {9 - 9 * y} {9 * y}", VALUES),
            {"columns": {"donor": "2", "acceptor": "3"}},
        ),
        # HaMMy writes a frame number in front of the four columns that its guide lists.
        (lines("", lambda k, y: f"  {k}  {9 - 9 * y}  {9 * y}  {y}  0.5", VALUES), {"frame": 0.5}),
        (lines("", lambda k, y: f"{9 - 9 * y} {9 * y} {y} 0.5", VALUES), {"frame": 0.5}),
    ],
)
def test_every_form_of_the_same_signal_is_read_alike(record, text, options):
    signal = record(text, **options)
    assert (signal.times.tolist(), signal.values) == ([0, 0.5, 1, 1.5], pytest.approx(VALUES))


def test_the_path_that_hammy_fitted_is_read_if_its_order_is_given(record, tmp_path):
    text = lines("", lambda k, y: f"{k} {9 - 9 * y} {9 * y} {y} {0.2 if y < 0.5 else 0.8}", VALUES)
    trace = record(text, Cascade.uniform(1), frame=0.1, numbering="length")
    assert infer(Cascade.uniform(1), trace).columns()["state"].tolist() == [1, 1, 0, 0]
    with pytest.raises(RecatapeError, match=r"2 levels of FRET.*--states"):
        Trace.load(tmp_path / "r.txt", frame=0.1)
    with pytest.raises(RecatapeError, match="2 levels of FRET, and the machine has 4 states"):
        record(text, frame=0.1, numbering="length")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,mol 1,mol 2\n0,0.1,0.5\n1,0.2,NaN\n2,0.3,0.7\n3,0.4,\n", {}),
        ("0,0.1,0.5\n1,0.2,\n2,0.3,0.7\n3,0.4\n", {"columns": {"signal": "2-3"}, "frame": 1}),
        ("t,donor1,acceptor1,donor2,acceptor2\n0,9,1,5,5\n1,8,2,0,0.1\n2,7,3,3,7\n3,6,4,,\n", {}),
    ],
)
def test_each_molecule_may_have_its_own_column_with_gaps(record, text, options):
    signal = record(text, **options)
    assert signal.values == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.7])
    assert (signal.times.tolist(), len(set(signal.molecules))) == ([0, 1, 2, 3, 0, 2], 2)
    assert "Left out, as they have no value: 1 frame." in signal.notes


def test_an_empty_line_in_a_single_column_is_a_missing_frame(record):
    assert record("0.1\n0.2\n\n0.4\n", frame=2).times.tolist() == [0, 2, 6]


def test_nothing_is_counted_across_a_gap_and_it_is_saved(record, tmp_path):
    trace = record("time,state\n0,3\n4,0\n5.5,NA\n20,2\n23,3\n24,3\n")
    trace.save(tmp_path / "again.csv")
    for each in (trace, Trace.load(tmp_path / "again.csv")):
        rate = estimate_rates(CASCADE, each)["k_minus"]
        assert (rate.jumps, rate.exposure, each.duration) == (1, 4.5, 9.5)


@pytest.mark.parametrize("missing", ["", "3.5,\n4,nan\n"])
def test_frames_that_are_missing_are_no_stay(record, missing):
    rows = [f"{k / 2},{n}\n" for k, n in enumerate(STATES)]
    trace = record("time,state\n" + "".join(rows[:7]) + missing + "".join(rows[9:]))
    halves = [Trace(np.arange(7) / 2, part, frame=0.5) for part in (STATES[:7], STATES[9:])]
    assert fitted(trace) == pytest.approx(fitted(halves), rel=1e-3)


def test_labels_that_differ_only_in_case_lose_no_jump_in_silence(record):
    with pytest.raises(RecatapeError, match="row 4: the molecule 'Mol1' goes on where 'mol1' left"):
        record("time,state,molecule\n0,3,mol1\n1,0,mol1\n2,1,Mol1\n")
    trace = record("time,state,molecule\n0,3,a\n1,0,a\n0,3,A\n2,1,A\n")
    assert trace.notes == ("The labels 'A' and 'a' were read as two molecules.",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,state\n0,3\n1.5,1\n", "may count from 0 or from 1; give --states"),
        ("frame,state\n0,3\n1,0\n", "column 'frame' counts frames; give the seconds"),
        ("0,3\n1,0\n2,0\n", "column 1 may count frames"),
        ("3\n0\n0\n", "each row is one frame"),
        ("0.1 500 20\n0.2 510 25\n", "nothing says what the columns 2, 3 hold"),
        ("time,force,height\n0,1.5,2.5\n", "nothing says what the columns"),
        ("time,donor\n0,500\n", "every donor needs its acceptor"),
        ("state,dwell\n0,1\n1,-2\n", "row 3: the dwell of -2 s is negative"),
        ("state,time\n0,5\n1,2\n", "head the column 'dwell'"),
        ("time,fret\n0,0.5\n0,0.6\n", "row 3: the time 0 s comes twice"),
        ("time,fret\n0,0.5\n1,high\n", "row 3, column 'fret': 'high' is not a number"),
        ("Segment: 1 Dwells: 3\n0\t10\n", "line 1: the segment should have 3 dwells and has 1"),
        ("Segment: 1\n0\tten\n", "line 2: .* is not a class and a duration"),
    ],
)
def test_what_is_open_or_wrong_is_asked_about(record, text, words):
    with pytest.raises(RecatapeError, match=words):
        record(text)


def test_a_frame_time_that_the_times_contradict_is_refused(record):
    with pytest.raises(RecatapeError, match=r"1 s apart, and --frame is 0\.1 s.*--column frame=1"):
        record(lines("time,state\n", lambda k, n: f"{k},{n}"), frame=0.1)


def test_states_that_go_one_past_the_last_suggest_counting_from_one(record):
    with pytest.raises(RecatapeError, match=r"row 2: 4 is not a state.*--states from-1"):
        infer(CASCADE, record("time,state\n0,4\n1.5,1\n"))


def test_a_signal_is_immutable_and_refuses_infinity():
    with pytest.raises(AttributeError):
        Signal([0], [1]).name = "other"
    with pytest.raises(RecatapeError, match="row 2: the value is inf"):
        Signal([0, 1], [1, np.inf])


@pytest.mark.parametrize(
    "header",
    [
        "Exported by iSMS\nFRET pair #1\nDem-Dexc   Aem-Dexc       E      \n",
        "D-Dexc-rw\tA-Dexc-rw\tE\n",
        "Idd (a.u.)\tIda (a.u.)\tFRET E\n",
    ],
)
def test_the_dyes_beside_a_column_of_fret_show_its_bleached_frames(record, header):
    rows = lines(header, lambda k, e: f"{900 * (1 - e):.0f}\t{900 * e:.0f}\t{e}", VALUES)
    assert record(rows + "11\t-9\t-4.5\n3\t7\t0.7\n", frame=0.5).values.tolist() == VALUES


def test_end_times_give_the_last_dwell_and_the_gaps(record):
    dwells = "3,0,4.13\n0,4.13,5.07\n1,5.07,7.5\n2,7.5,8.21\n3,20.3,22.9\n1,22.9,30.4\n"
    trace = record("state,start,end\n" + dwells)
    assert trace.duration == pytest.approx(8.21 + 30.4 - 20.3)
    # The step from 2 to 3 was not seen.
    assert infer(CASCADE, trace).rates[0].value == pytest.approx(2 / (8.21 - 4.13 + 7.5))
    with pytest.raises(RecatapeError, match="row 3: this dwell ends before it starts"):
        record("state,start,end\n3,0,4\n0,4,1\n")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("state,start (s),duration (ms)\n3,0,4500\n0,4.5,1000\n1,5.5,2500\n", {}),
        ("state,start frame,end frame\n3,0,8\n0,9,10\n1,11,16\n", {"frame": 0.5}),
    ],
)
def test_a_start_may_come_with_a_duration_or_count_frames(record, text, options):
    assert record(text, **options).times.tolist() == [0, 4.5, 5.5, 8]


def test_a_unit_of_time_marks_the_times_and_unused_columns_are_named(record):
    text = lines("Zeit (ms),Force (pN),Distance (um)\n", lambda k, v: f"{500 * k},5.1,{v}", VALUES)
    signal = record(text)
    assert (signal.times.tolist(), signal.values.tolist()) == ([0, 0.5, 1, 1.5], VALUES)
    assert any("Unused columns: Force (pN)" in note for note in signal.notes)


@pytest.mark.parametrize("columns", ["molecule,Zeit (ms),state", "Temps (ms),molecule,state"])
@pytest.mark.parametrize("interleaved", [False, True])
def test_a_unit_marks_the_times_beside_a_column_of_molecules(record, columns, interleaved):
    rows = [(name, 500 * k, state) for name in "ab" for k, state in enumerate([3, 0, 1])]
    form = "{0},{1},{2}\n" if columns.startswith("molecule") else "{1},{0},{2}\n"
    rows.sort(key=lambda row: row[interleaved])
    trace = record(f"{columns}\n" + "".join(form.format(*row) for row in rows))
    assert (trace.times.tolist(), "".join(trace.states)) == ([0, 0.5, 1] * 2, "301301")


def test_dwell_times_beside_a_column_of_molecules_do_not_pass_for_times(record):
    text = "molecule,Dauer (s),state\na,1,3\na,4,0\na,2,1\nb,3,3\nb,5,0\n"
    assert "Unused columns: Dauer (s)" in " ".join(record(text, frame=1).notes)


@pytest.mark.parametrize("header", ["time at 532nm", "Elapsed time", "time_since_start"])
def test_a_rising_column_with_the_word_time_holds_the_times(record, header):
    signal = record(lines(f"{header}\tFRET\n", lambda k, y: f"{k / 2}\t{y}", VALUES))
    assert signal.times.tolist() == [0, 0.5, 1, 1.5]


def dyes(header, step):
    return lines(header, lambda k, y: f"{step * k:g} {9 - 9 * y} {9 * y}", VALUES * 3)


DYES = {"columns": {"donor": "2", "acceptor": "3"}}


@pytest.mark.parametrize(
    ("text", "given", "hints", "mended", "frame"),
    [
        (
            dyes("", 10),
            {},
            ["--column donor=2 --column acceptor=3", "--time-unit ms"],
            {**DYES, "time_unit": "ms"},
            0.01,
        ),
        (dyes("", 10), {**DYES, "frame": 0.01}, ["--time-unit ms"], {"time_unit": "ms"}, 0.01),
        (dyes("", 1), DYES, ["--time-unit s"], {"time_unit": "s"}, 1),
        (dyes("", 1), DYES, ["with --frame"], {"frame": 0.2}, 0.2),
        (
            dyes("time donor acceptor\n", 1),
            {"frame": 0.2},
            ["--column frame=1"],
            {"columns": {"frame": "1"}},
            0.2,
        ),
        (
            dyes("time donor red\n", 2),
            {},
            ["--column donor=HEADER --column acceptor=HEADER"],
            {"columns": {"donor": "donor", "acceptor": "red"}},
            2,
        ),
        (
            dyes("time_s donor acceptor\n", 2),
            {"time_unit": "ms"},
            ["leave out --time-unit"],
            {"time_unit": None},
            2,
        ),
        (
            dyes("frame donor acceptor\n", 1),
            {"time_unit": "ms"},
            ["leave out --time-unit", "--frame"],
            {"time_unit": None, "frame": 3},
            3,
        ),
        (
            lines("time,FRET,time\n", lambda k, y: f"{2 * k},{y},{2 * k + 1}", VALUES * 3),
            {},
            ["--column time=1"],
            {"columns": {"time": "1"}},
            2,
        ),
        (
            lines("time,FRET_1>2,FRET_1>3\n", lambda k, y: f"{2 * k},{y},0.1", VALUES * 3),
            {},
            ["--column signal=2"],
            {"columns": {"signal": "2"}},
            2,
        ),
    ],
)
def test_following_a_hint_gives_the_right_reading(record, text, given, hints, mended, frame):
    with pytest.raises(RecatapeError) as refusal:
        record(text, **given)
    assert all(hint in str(refusal.value) for hint in hints)
    signal = record(text, **given | mended)
    assert signal.times == pytest.approx(frame * np.arange(12))
    assert signal.values == pytest.approx(VALUES * 3)


def test_dwells_and_end_times_take_the_unit_too(record):
    for text in ("state,dwell\n3,4500\n0,1000\n", "state,start,end\n3,0,4500\n0,4500,5500\n"):
        assert record(text, time_unit="ms").times.tolist() == [0, 4.5, 5.5]
