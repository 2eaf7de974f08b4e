import csv
import json

import can
import pytest

from cooperative.runtime.replay.can_log import CanLog
from cooperative.runtime.replay.position_log import read_positions
from cooperative.runtime.replay.timeline import in_steps, steady
from tests.cli.command import coop, refusal
from tools.benchmark_real_drive import highway, town


@pytest.fixture(scope="module")
def comma(shared_data):
    return highway(shared_data)


def test_on_the_real_drive_the_position_is_within_a_metre_and_survives_any_blackout(comma):
    assert comma.rms < 1.0 < comma.fixes_rms
    assert comma.blackouts >= 145
    assert comma.worst_blackout < 3.0


def test_each_of_its_two_lead_cars_is_held_as_one_track(comma):
    assert [tracks for _, _, tracks in comma.lead_cars] == [1, 1]
    assert min(share for _, share, _ in comma.lead_cars) > 0.99
    assert sum(seconds for seconds, _, _ in comma.lead_cars) > 55


def test_the_wheels_agree_with_the_latency_in_its_profile(comma):
    assert abs(comma.gnss_late) < 0.02


def test_the_turning_drive_is_followed_through_its_turns(shared_data):
    found = town(shared_data)
    assert 1665 * 0.98 < found.distance < 1763 * 1.02  # its speeds add up to the one, its fixes to the other
    assert found.turned == pytest.approx(301, abs=45)
    assert found.heading_error < 5
    assert found.rms < 6


def test_an_nmea_log_whose_time_runs_backwards_is_replayed_to_its_end(shared_data, tmp_path):
    log = shared_data / "nmea" / "gpsd_bt451.log"
    status, out, _ = coop("replay", log, "--vehicle", "citroen-c4", "--json", "--csv", tmp_path / "steps.csv")
    summary = json.loads(out)
    with (tmp_path / "steps.csv").open() as file:
        rows = list(csv.DictReader(file))
    # 13 instants with a GGA, and one at either end without
    assert (status, summary["read"]["fixes"], len(rows)) == (0, 15, summary["steps"])


FRAMES = [
    can.Message(timestamp=1.7e9 + n, arbitration_id=0x60A, data=bytes(4), is_extended_id=False)
    for n in range(3)
]


@pytest.mark.parametrize("suffix", [".log", ".asc", ".blf", ".trc"])
def test_the_usual_can_logs_are_read(tmp_path, suffix):
    with can.Logger(tmp_path / f"bus{suffix}") as log:
        for message in FRAMES:
            log(message)
    frames = [frame for _, frame in CanLog(tmp_path / f"bus{suffix}")]
    assert [(round(f.time - frames[0].time, 3), f.key, f.data) for f in frames] == [
        (n, 0x60A, bytes(4)) for n in range(3)
    ]


def test_a_bad_line_is_counted_and_the_rest_is_read_in_any_encoding(tmp_path):
    lines = (
        "(1.0) vcan9 60a#00000000",
        "(1.1) vcan9 60A#zz",
        "interface down",
        "(1.2) vcan9 60A#00000100",
        "(1.3) vc",
    )
    (tmp_path / "radar.txt").write_text("\r\n".join(lines), "utf-16")
    read = json.loads(coop("replay", tmp_path / "radar.txt", "--vehicle", "reference-car", "--json").out)[
        "read"
    ]
    assert read == {"radar scans": 2, "CAN frames on radar": 2, "unreadable lines": 3}


@pytest.mark.parametrize(
    "text",
    [
        "time_s,lat,lon,speed_mps,course\n10.0,51.0,5.0,10,90\n10.5,51.0,5.00007,10,90",
        "Zeit [ms];LAT;Lon;Speed;Course\r\n10000;51,0;5,0;36;90\r\n10500;51,0;5,00007;36;90",
        "time\tlatitude\tlongitude\tspeed (km/h)\tbearing\n"
        "0:00:10\t51\t5\t36\t90\n0:00:10.5\t51\t5.00007\t36\t90",
    ],
)
def test_a_table_of_positions_reads_the_same_however_it_is_written(tmp_path, text):
    (tmp_path / "gnss.csv").write_text(text)
    stamp, last = read_positions(tmp_path / "gnss.csv", 0.0).solutions[-1]
    assert (stamp, last.longitude, last.speed, last.bearing) == pytest.approx((10.5, 5.00007, 10, 1.5707963))


def test_a_fix_needs_no_course_and_a_row_without_a_position_is_passed_over(tmp_path):
    (tmp_path / "gnss.csv").write_text("time_s,lat,lon,speed_mps,course\n1,51,5,0,\n2,,,0,\n3,51,5,1,180")
    fixes = read_positions(tmp_path / "gnss.csv", 0.0).solutions
    assert [(stamp, fix.bearing) for stamp, fix in fixes] == [(1.0, None), (3.0, pytest.approx(3.14159265))]


def test_logs_that_cannot_be_used_are_refused_with_the_cause(tmp_path):
    files = {
        "a.log": "(1.0) can0 777#00",
        "b.log": "(1.0) can0 60A#00000000",
        "c.csv": "t,lat,lon\n9000,51,5\n9001,51,5",
        "d.csv": "a,b\n1,2",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def refused(*names):
        return refusal("replay", *(tmp_path / name for name in names), "--vehicle", "reference-car")

    assert "add --vehicle" in refusal("replay", tmp_path / "a.log")
    assert "reads none of its frames" in refused("a.log")
    assert "share one clock" in refused("b.log", "c.csv")
    assert "give one GNSS log" in refused("c.csv", "d.csv")
    assert "no column is named as a latitude" in refused("d.csv")
    assert "no such file" in refused("e")


def test_a_clock_that_jumps_by_years_costs_only_a_few_steps():
    steps = list(in_steps(steady([(100.0, "a"), (100.05, "b"), (3.0, "c"), (1e9, "d")])))
    assert [item for _, batch in steps for _, item in batch] == list("abcd")
    assert len(steps) < 400
    assert [now for now, _ in steps] == sorted(now for now, _ in steps)
