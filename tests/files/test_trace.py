import numpy as np
import pytest

from cooperative.errors import InputError
from cooperative.files.trace import read_speed_trace


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "trace.csv").write_text(text, encoding="utf-8")
        return read_speed_trace(tmp_path / "trace.csv", **options)

    return read


def test_speed_is_linear_between_samples_and_held_at_the_ends(read):
    trace = read("t,speed_mps\n100,10\n102,14\n103,12\n")
    assert trace.duration == 3
    assert [trace.speed_at(t) for t in (-1, 0, 0.5, 2, 2.5, 99)] == [10, 10, 11, 14, 13, 12]
    assert trace.notes == ()


@pytest.mark.parametrize(
    "text",
    [
        "Time (s);Speed (km/h)\n0;36\n1;37,8\n2;39,6\n",
        "CYCSECS\tCYCMPS\n0\t10\n1\t10.5\n2\t11\n",
        "Test drive\nDate,8,10,2019\n\ntime,speed\ns,km/h\n0,36\n\n1,37.8\n,\n2,39.6\n",
        "time,speed\n,[kph]\n0,36\n1,37.8\n2,39.6\n",
        "time_ms,speed_ms\n500,10\n1500,10.5\n2500,11\n",
        "time/min,v/km/h\n0,36\n0.0166667,37.8\n0.0333333,39.6\n",
        "elapsedTime,vehicleSpeedMph,engine speed\n0,22.3694,900\n1,23.4878,950\n2,24.6063,990\n",
        "timestamp,v\n1700000000000,10\n1700000001000,10.5\n1700000002000,11\n",
        "time,speed\n23:59:59,10\n00:00:00,10.5\n00:00:01,11\n",
        "date,time,speed\n1/2/2024,11:59:59 AM,10\n1/2/2024,12:00:00 PM,10.5\n1/2/2024,12:00:01 PM,11\n",
        "time,speed\n2024-03-31T01:59:59+01:00,10\n2024-03-31T03:00:00+02:00,10.5\n2024-03-31T01:00:01Z,11\n",
        "Zeit;Geschwindigkeit [km/h]\n05.03.2024 10:00:00,5;36\n05.03.2024 10:00:01,5;37,8\n"
        "05.03.2024 10:00:02,5;39,6\n",
        "# time speed\n0  10\n1  10.5\n2  11\n",
        "# by the logger, version two\ntime,speed\n# engine on, warm\n0,10\n1,10.5\n2,11\n",
        "0,10\n1,10.5\n2,11\n",
        "time,speed\n45356.5,10\n45356.500011574,10.5\n45356.500023148,11\n",
        "time,speed\n0 ms,36 km/h\n1000 ms,37.8 km/h\n2000 ms,39.6 km/h\n",
        "#,time,speed\n1,0,１０．０\n2,1,10.5\n3,2,11\n\0\0",
        ",time,speed\n0,0,10\n1,1,10.5\n2,2,11\n",
        "time,speed\n2,11\n1,10.5\n0,10\n",
        "time,speed\n0,10\n0.5,\n1,10.4\n1,10.6\ntime,speed\n2,11\nAverage,10.5\n",
        "time,speed_kmh,speed_mps\n0,36,10\n1,37.8,10.5\n2,39.6,11\n",
        "time,follower speed,LEADERSPEED\n0,1,10\n1,1,10.5\n2,1,11\n",
        "t,id,speed\n0,7,10\n0,8,9\n1,7,10.5\n1,8,9\n2,7,11\n2,8,9\n",
    ],
)
def test_one_drive_reads_the_same_however_it_is_written(read, text):
    trace = read(text)
    assert trace.times == pytest.approx([0, 1, 2], abs=1e-4)
    assert trace.speeds == pytest.approx([10, 10.5, 11], abs=1e-4)


def test_a_bare_speed_is_taken_as_metres_a_second_with_a_note(read):
    (note,) = read("time,speed\n0,10\n1,11\n").notes
    assert "m/s" in note
    assert "--speed-unit" in note


def test_options_settle_columns_units_and_run(read):
    text = "a,b,c\n0,1,36\n1000,1,36\n0,1,72\n2000,1,72\n"
    trace = read(text, time_column="A", speed_column="3", time_unit="ms", speed_unit="KPH", run=2)
    assert (trace.duration, trace.speed_at(1)) == (2, pytest.approx(20))


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("time,speed\n0,100\n1,101\n", {}, r"no unit.*--speed-unit km/h \| mph \| m/s"),
        ("time,speed\n0,0\n1,9\n2,18\n", {}, "line 3.*no unit.*--speed-unit"),
        ("time,speed (furlong/h)\n0,1\n1,2\n", {}, "unknown unit.*--speed-unit"),
        ("time,speed (mm/s)\n0,1\n1,2\n", {}, "unknown unit.*--speed-unit"),
        ("time,speed [kmph?x]\n0,1\n1,2\n", {"speed_unit": "warp"}, "no unit of speed"),
        ("time,gps speed,wheel_speed\n0,1,1\n1,2,2\n", {}, r"--speed-column 'gps speed' \| wheel_speed"),
        ("gps_time,log_time,speed\n0,5,1\n1,6,2\n", {}, r"--time-column gps_time \| log_time"),
        ("time,angle\n0,1\n1,2\n", {}, "no column is named as a speed"),
        ("time,speed\n0,1\n1,2\n", {"speed_column": "v"}, "no column 'v'"),
        ("time,speed\n0,1\n1,2\n", {"run": 2}, "no run 2"),
        ("time,speed\n" + "".join(f"{100 * i},5\n" for i in range(60)), {}, "steps by 100.*--time-unit"),
        ("time,speed\n0,1\n1,NaN\n2,1\n", {}, "line 3: 'NaN'"),
        ("time,speed\n0,1\ninf,1\n2,1\n", {}, "line 3: 'inf'"),
        ("time,speed\n0,1\n1,fast\n2,1\n", {}, "line 3: 'fast'"),
        ("time,speed\n0,1\n#DIV/0!,1\n2,1\n", {}, "line 3: '#DIV/0!'"),
        ("time,speed\n0,1 mph\n1,1 km/h\n", {}, "line 3: '1 km/h'"),
        ("time,speed\n0,1\n1,\0001\n2,1\n", {}, "line 3: a zero byte"),
        ("time,speed\n0,1\n1,-2\n", {}, "line 3.*negative"),
        ("time,speed_kmh\n0,50\n1,6553\n2,50\n", {}, "line 3.*beyond a road car"),
        ("time,speed_mps\n0,30\n1,30\n2,3\n", {}, "line 4.*within a second"),
        ("time,speed\n0,1\n1,1\n3,1\n2,1\n4,1\n", {}, "line 5.*backwards"),
        ("time,speed\n0,10\n0,20\n1,10\n", {}, "line 3.*different speeds"),
        ("time_s,speed\n0,1\n7201,1\n", {}, "limit of 2 hours"),
        ("time,speed\n0,1\n", {}, "fewer than two rows"),
        ("time,speed\n", {}, "no rows"),
        ("", {}, "no rows"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_in_one_line(read, text, options, complaint):
    with pytest.raises(InputError, match=f"trace.csv.*{complaint}") as refusal:
        read(text, **options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(("name", "seconds", "kilometres"), [("hwfet", 765, 16.51), ("us06", 600, 12.89)])
def test_standard_cycles_have_their_published_length(shared_data, name, seconds, kilometres):
    trace = read_speed_trace(shared_data / "cycles" / f"{name}.csv")
    assert trace.duration == seconds
    assert sum(map(trace.speed_at, range(seconds))) / 1000 == pytest.approx(kilometres, abs=0.005)


def test_openacc_gives_its_leader_and_says_why(shared_data):
    trace = read_speed_trace(shared_data / "platoon" / "openacc_zalazone_short_dynamic_part21.csv")
    assert (trace.speeds.min(), trace.speeds.max()) == pytest.approx((5.6, 8.3), abs=0.05)
    assert "Speed1" in trace.notes[0]
    assert "OpenACC" in trace.notes[1]


def test_ngsim_gives_the_leader_of_the_first_run_unless_told_otherwise(shared_data):
    path = shared_data / "platoon" / "ngsim_pairs_16.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    first = read_speed_trace(path)
    assert first.speeds == pytest.approx(rows[rows[:, 7] == 1, 3])
    assert "--trace-run 1 to 16" in first.notes[1]
    assert read_speed_trace(path, run=16).speeds == pytest.approx(rows[rows[:, 7] == 16, 3])


def test_a_can_log_starts_from_zero(shared_data):
    trace = read_speed_trace(shared_data / "drive" / "comma2k19" / "speed.csv")
    assert (trace.times[0], trace.speed_at(0)) == (0, 7.9743)
    assert trace.duration == pytest.approx(60, abs=0.05)
