import json
import math
import os
import socket
from collections import Counter
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cooperative.devices.gnss.gpsd import GpsdParser
from cooperative.devices.gnss.nmea import NmeaParser
from cooperative.devices.gnss.receiver import open_receiver, read_nmea
from cooperative.devices.gnss.solution import FixMaker, GnssSettings, Quality, Solution
from cooperative.errors import InputError
from cooperative.perception import GnssFix
from cooperative.sim.convoy.signals import nmea
from tests.devices.waiting import address_of, collect, eventually

NOON = 1_700_049_600.0
TRACK = b"".join(nmea(NOON + step / 10, GnssFix(0, -33.5, -70.25, 0.04, 10.0, 1.0)) for step in range(5))
Q = Quality


@pytest.mark.parametrize(
    ("name", "qualities"),
    [
        ("cats_av_lanechange_veh3.nmea", {Q.SINGLE: 4801}),
        ("cats_hv_veh2_rtkfloat.nmea", {Q.SINGLE: 36, Q.DIFFERENTIAL: 236, Q.RTK_FLOAT: 1916}),
        ("gpsd_nmea-rtk.log", {Q.DIFFERENTIAL: 104, Q.RTK_FIXED: 18}),
        ("gpsd_bt451.log", {Q.SINGLE: 13}),
    ],
)
def test_real_logs_give_a_fix_for_each_gga_at_its_place(shared_data, name, qualities):
    path = shared_data / "nmea" / name
    solutions, bad = read_nmea(path)
    fields = [line.split(",") for line in path.read_text("latin-1").splitlines() if line[3:6] == "GGA"]
    fields = [f for f in fields if f[1]]
    by_time = {round(solution.time_of_day or 0, 2): solution for solution in solutions}
    matched = [
        by_time[round(int(f[1][:2]) * 3600 + int(f[1][2:4]) * 60 + float(f[1][4:]), 2)] for f in fields
    ]
    assert (Counter(solution.quality for solution in matched), bad) == (qualities, 0)
    for solution, f in zip(matched, fields, strict=True):
        north = (int(f[2][:2]) + float(f[2][2:]) / 60) * (-1 if f[3] == "S" else 1)
        east = (int(f[4][:3]) + float(f[4][3:]) / 60) * (-1 if f[5] == "W" else 1)
        assert max(abs(solution.latitude - north), abs(solution.longitude - east)) < 1e-8


def check_track(solutions):
    assert [solution.time_of_day for solution in solutions] == pytest.approx(
        [43200 + n / 10 for n in range(5)]
    )
    last = solutions[-1]
    assert (last.latitude, last.longitude, last.quality, last.std) == (-33.5, -70.25, Q.RTK_FIXED, 0.04)
    assert (last.speed, last.bearing) == pytest.approx((10.0, 1.0), abs=1e-3)


def test_a_serial_port_is_read_in_whatever_pieces_it_delivers():
    master, slave = os.openpty()
    with closing(open_receiver(GnssSettings("serial", os.ttyname(slave)))) as receiver:
        solutions = []
        for start in range(0, len(TRACK), 37):
            os.write(master, TRACK[start : start + 37])
            solutions += receiver.receive(0.0)
        check_track(solutions + collect(lambda: receiver.receive(0.0), 5 - len(solutions)))
    os.close(master), os.close(slave)


def test_tcp_is_read_until_the_server_hangs_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        receiver = open_receiver(GnssSettings("tcp", address=address_of(server)))
        with closing(receiver):
            with server.accept()[0] as peer:
                peer.sendall(b"\xb5b\x01\x07 binary\r\n$GNGGA,broken*00\r\n" + TRACK)
                check_track(collect(lambda: receiver.receive(0.0), 5))
            assert receiver.bad == 1
            with pytest.raises(ConnectionError):
                eventually(lambda: receiver.receive(0.0))


def test_gpsd_is_asked_to_report_and_its_rtk_status_is_kept():
    fix = {"class": "TPV", "mode": 3, "status": 4, "time": "2023-11-15T12:00:00.5Z", "lat": 51.0, "lon": 5.0}
    lost = {"class": "TPV", "mode": 1, "time": "2023-11-15T12:00:01Z"}
    reports = [{"class": "VERSION"}, {"class": "SKY", "hdop": 1.4}, fix | {"track": 90}, fix, lost]
    with socket.create_server(("127.0.0.1", 0)) as server:
        receiver = open_receiver(GnssSettings("gpsd", address=address_of(server)))
        with closing(receiver), server.accept()[0] as peer:
            assert peer.recv(100).startswith(b'?WATCH={"enable":true,"json":true}')
            peer.sendall("".join(json.dumps(report) + "\r\n" for report in reports).encode())
            first, second = collect(lambda: receiver.receive(0.0), 2)
    assert (first.quality, first.time_of_day, first.hdop, first.bearing) == (
        Q.RTK_FLOAT,
        43200.5,
        1.4,
        math.pi / 2,
    )
    assert second.quality is Q.NONE


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_file_is_played_at_its_own_pace(tmp_path, encoding):
    (tmp_path / "log").write_text(TRACK.decode().lower(), encoding)
    receiver = open_receiver(GnssSettings("file", str(tmp_path / "log")))
    batches = [receiver.receive(now) for now in (7.0, 7.05, 7.25, 9.0)]
    assert [len(batch) for batch in batches] == [1, 0, 2, 2]
    check_track([solution for batch in batches for solution in batch])


def test_a_file_without_nmea_is_refused(tmp_path):
    (tmp_path / "log").write_text("hello")
    with pytest.raises(InputError, match="found no GGA"):
        read_nmea(tmp_path / "log")


def test_the_quality_of_a_fix_sets_its_noise():
    def std(quality, **more):
        fix = FixMaker(GnssSettings()).fix(NOON, Solution(quality=quality, latitude=51, longitude=5, **more))
        return fix and fix.std

    assert [std(quality) for quality in Quality] == [None, 1.5, 0.7, 0.3, 0.02]
    assert std(Q.SINGLE, hdop=2.0) == 3.0
    assert std(Q.RTK_FLOAT, std=0.9) == 0.9
    assert std(Q.SINGLE, std=0.01) == 0.75


@pytest.mark.parametrize(("clock_error", "dated"), [(0.0, 0.0), (5.0, 5.07), (-5.0, -4.93)])
def test_a_fix_is_dated_by_its_own_time_unless_our_clock_is_wrong(clock_error, dated):
    maker, midnight = FixMaker(GnssSettings(latency=0.05)), NOON + 43_200
    for step, delay in enumerate([0.12, 0.12, 0.12, 0.2]):
        time = midnight - 0.2 + step / 10
        solution = Solution(time_of_day=time % 86_400, quality=Q.SINGLE, latitude=51, longitude=5)
        fix = maker.fix(time + delay + clock_error, solution)
    assert fix.time - time == pytest.approx(dated, abs=1e-4)


@given(st.integers(0, 80), st.binary(max_size=12))
def test_no_damage_to_a_line_raises(place, junk):
    line = TRACK.splitlines()[0]
    assert NmeaParser().line(line[:place] + junk + line[place + 1 :]) == []
    assert GpsdParser().line(b'{"class":"SKY","hdop":' + junk + b"}") == []


@pytest.mark.parametrize("form", [b"NMEA,%s,1584538099600", b'1.5,"%s"', b"%s\xb5b\x01$\x07"])
def test_what_a_logger_puts_around_a_sentence_is_passed_over(form):
    sentence = b"$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47"
    parser = NmeaParser()
    [solution] = parser.line(form % sentence) + parser.flush()
    assert (solution.latitude, parser.bad) == (pytest.approx(48 + 7.038 / 60), 0)


def test_a_missing_log_is_one_clear_error_whatever_its_name(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_nmea(tmp_path / "binary.nmea")
