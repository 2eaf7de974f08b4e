import csv
from functools import reduce

import numpy as np
import pytest
import shapely

from cooperative.errors import InputError
from cooperative.files.roads import RoadChoice, load_road
from tests.files.roads.drawing import curvatures, line_of, place

# 300 m east, a left turn of 40 m radius, 300 m north; a point every 0.1 m
ARC = 300 + 40j + 40 * np.exp(1j * (np.arange(628) / 400 - np.pi / 2))
TRUE = np.concatenate([np.arange(3000) / 10, ARC, 340 + 40j + 1j * np.arange(3000) / 10])
DRIVE = TRUE[::12]  # 12 m/s at 10 Hz


def shape(points):
    return shapely.LineString(np.column_stack([points.real, points.imag]))


def worst_error(road, true=TRUE[::5]):
    line = line_of(road)
    return shapely.distance(shapely.points(line.real, line.imag), shape(true)).max()


def scatter(count, sigma, seed=1):
    return np.random.default_rng(seed).normal(0, sigma, (count, 2)) @ [1, 1j]


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}"


def nmea(points, form="GNGGA,120000.00,{},{},12,0.8,20.0,M,45.0,M,,", state=4):
    def angle(degrees, digits):
        return f"{int(degrees):0{digits}d}{degrees % 1 * 60:010.7f}"

    places = (f"{angle(lat, 2)},N,{angle(lon, 3)},E" for lat, lon in zip(*place(points), strict=True))
    return "".join(sentence(form.format(text, state)) + "\r\n" for text in places)


def table(points, header="t,lat,lon", row="{0},{1:.9f},{2:.9f}"):
    rows = (row.format(i / 10, *fix) for i, fix in enumerate(zip(*place(points), strict=True)))
    return "\n".join([header, *rows])


def gpx(points, element="trkpt"):
    rows = "".join(
        f'<{element} lat="{a}" lon="{b}"><ele>3</ele></{element}>'
        for a, b in zip(*place(points), strict=True)
    )
    root = '<gpx xmlns="http://www.topografix.com/GPX/1/1">'
    return f'<?xml version="1.0"?>\n{root}<wpt lat="1" lon="1"/>{rows}</gpx>'


@pytest.fixture
def load(tmp_path):
    def load(content, **choice):
        content = table(content) if isinstance(content, np.ndarray) else content
        (tmp_path / "drive.log").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_road(tmp_path / "drive.log", RoadChoice(**choice))

    return load


FORMATS = {
    "GGA": lambda: nmea(DRIVE),
    "RMC": lambda: nmea(DRIVE, "GPRMC,120000.00,{1},{0},23.3,90.0,010624,,,A", "A"),
    "GLL": lambda: nmea(DRIVE, "GPGLL,{},120000.00,{},A", "A"),
    "NMEA in UTF-16": lambda: nmea(DRIVE).encode("utf-16"),
    "NMEA in lower case": lambda: nmea(DRIVE).lower(),
    "NMEA among binary messages": lambda: nmea(DRIVE).encode().replace(b"\n", b"\n\xb5b\x01\x07\x00\x00"),
    "NMEA with no fix at first": lambda: nmea(DRIVE[:200] + 30j, state=0) + nmea(DRIVE),
    "NMEA with bad checksums": lambda: nmea(DRIVE[:200] + 30j).replace("120000", "120001") + nmea(DRIVE),
    "GPX track": lambda: gpx(DRIVE),
    "GPX route": lambda: gpx(DRIVE, "rtept"),
    "CSV": lambda: table(DRIVE),
    "CSV with longitude first": lambda: table(DRIVE, "lat_accel,GPS Longitude,gpsLat", "{0},{2},{1}"),
    "CSV from a German sheet": lambda: table(DRIVE, "Zeit;Breite;Länge", "{};{};{}").replace(".", ","),
    "CSV with no header": lambda: table(DRIVE, "", "{1} {2}"),
    "CSV with rows of no fix": lambda: table(DRIVE, "t,LAT,LON\n0,0,0\n0,,\n0,NaN,NaN"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_road_that_was_driven(load, name):
    road = load(FORMATS[name]())
    assert road.length == pytest.approx(662, abs=3)
    assert worst_error(road) < 0.35
    assert road.curvature(331) == pytest.approx(1 / 40, rel=0.15)


@pytest.mark.parametrize(
    ("sigma", "every", "error"), [(0.02, 3, 0.4), (0.5, 12, 1.3), (1.5, 12, 3), (1.0, 120, 3)]
)
def test_noise_does_not_reach_the_wheel(load, sigma, every, error):
    road = load(TRUE[::every] + scatter(len(TRUE[::every]), sigma))
    assert worst_error(road) < error
    assert curvatures(road)[30:230].max() < 1 / 300
    assert curvatures(road).max() < 1 / 25


@pytest.mark.parametrize("seed", range(5))
def test_drift_at_a_stop_leaves_no_kink(load, seed):
    stops = []
    for number, point in enumerate(DRIVE[[0, 100, -1]]):
        walk = np.cumsum(scatter(600, 0.08, 3 * seed + number))
        stops.append(point + walk - np.linspace(0, walk[-1], 600))
    road = load(np.concatenate([stops[0], DRIVE[:100], stops[1], DRIVE[100:], stops[2]]))
    assert worst_error(road) < 0.6
    assert curvatures(road)[:230].max() < 1 / 100


@pytest.mark.parametrize(("count", "jump"), [(1, 500j), (1, 4j), (25, 15 - 20j)])
def test_fixes_that_jump_away_and_back_are_left_out(load, count, jump):
    points = DRIVE.copy()
    points[100 : 100 + count] += jump
    road = load(points)
    assert worst_error(road) < 0.35 and road.length > 655


def test_a_lasting_jump_is_spread_out(load):
    road = load(np.arange(0, 400, 1.2) + 2j * (np.arange(0, 400, 1.2) > 200))
    assert curvatures(road).max() < 1 / 100


def test_shunting_and_a_tunnel_leave_one_road(load):
    road = load(np.concatenate([DRIVE[:60], DRIVE[60:48:-1], DRIVE[48:120], DRIVE[220:]]))
    assert worst_error(road) < 0.35 and road.length > 655


def test_a_drive_that_turns_back_has_parts(load, caplog):
    points = np.concatenate([DRIVE[100::-1] + 0.5j, DRIVE])
    assert load(points).length > 650
    assert "took part 2 of `part` = 1 (1" in caplog.text
    assert load(points, part=1).length == pytest.approx(120, abs=4)
    with pytest.raises(InputError, match=r"no part 3; choose `part` = 1 \(1\d\d m from .* \| 2 \(6\d\d m"):
        load(points, part=3)


@pytest.mark.parametrize(("apart", "warned"), [(0.0, True), (4.0, False)])
def test_a_drive_back_along_its_own_lane_is_pointed_out(load, caplog, apart, warned):
    out = np.arange(300.0)
    out = out - 1j * np.clip((out - 200) / 100, 0, 1) * (12 - apart / 2)
    loop = 300 + 1j * apart / 2 + 12 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 38))
    assert load(np.concatenate([out, loop, out[::-1].conj() + 1j * apart])).length > 600
    assert ("comes back along its own lane" in caplog.text) == warned


def test_from_to_and_reverse_cut_the_drive(load):
    road = load(DRIVE, reverse=True, start=place(250), end=place(100))
    assert line_of(road)[[0, -1]] == pytest.approx([250, 100], abs=1.0)


def test_the_same_place_twice_is_one_lap(load):
    laps = 100 * np.exp(1j * np.arange(0, 20, 0.012))
    assert load(laps, start=place(100j), end=place(100j)).length == pytest.approx(628, abs=2)


def test_a_drive_in_the_left_lane_puts_lane_one_to_its_right(load):
    road = load(DRIVE, driven_lane=2, speed_limit=20)
    assert (road.layout.lanes, road.layout.speed_limit) == (2, 20)
    assert line_of(road)[100].imag == pytest.approx(-3.5, abs=0.05)


@pytest.mark.parametrize(
    ("content", "choice", "message"),
    [
        (scatter(300, 1.0), {}, "never moves 20 m"),
        (nmea(DRIVE[:9], state=0), {}, "fewer than two valid positions"),
        ("t,speed\n0,1\n1,2\n", {}, "no column is named as a latitude; .*'speed'"),
        ("lat,lon\n51,3\n5130.2,3\n", {}, r"line 3: \[5130.2, 3\] is no latitude"),
        (np.array([0, 150_000, 300_000]), {}, "over the limit of 200 km"),
        (DRIVE, {"way": 3}, "`way` does not apply to a recorded track"),
        (DRIVE, {"driven_lane": 3, "lanes": 2}, "`driven_lane` is 3 of 2"),
        (DRIVE, {"start": place(340 + 300j), "end": place(0)}, "`from` before `to`"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_track_that_makes_no_road_says_why(load, content, choice, message):
    with pytest.raises(InputError, match=f"drive.log.*{message}"):
        load(content, **choice)


def read_positions(path, frame, columns):
    with path.open() as file:
        places = [[float(row[column]) for column in columns] for row in csv.DictReader(file)]
    return np.array([1, 1j]) @ frame.to_grid(*np.array(places).T)


def test_a_real_town_drive_keeps_its_corners(shared_data):
    path = shared_data / "drive" / "balzer" / "2014-03-26-000-Data.csv"
    road = load_road(path)
    fixes = read_positions(path, road.frame, ("latitude", "longitude"))[::10]
    away = [abs(road.locate(fix.real, fix.imag)[1]) for fix in fixes]
    assert 1665 < road.length < 1763  # between the integral of its speed and the sum of its noisy steps
    assert np.percentile(away, 90) < 0.5 and max(away) < 4
    assert curvatures(road).max() < 1 / 4.6


def test_a_real_motorway_drive_is_calm_and_near_its_reference(shared_data):
    folder = shared_data / "drive" / "comma2k19"
    road = load_road(folder / "gnss_ublox.csv")
    reference = read_positions(folder / "reference_pose.csv", road.frame, ("lat_deg", "lon_deg"))
    assert max(abs(road.locate(point.real, point.imag)[1]) for point in reference) < 1.0
    assert curvatures(road).max() < 1 / 5000


@pytest.mark.parametrize(
    ("name", "length"),
    # The second starts with fixes 130 m off, and ends with a long stop: its steps add up to 361 m.
    [("cats_av_lanechange_veh3.nmea", 1520), ("cats_hv_veh2_rtkfloat.nmea", 200)],
)
def test_real_receivers_logs_make_roads(shared_data, name, length):
    road = load_road(shared_data / "nmea" / name)
    assert road.length == pytest.approx(length, abs=15)
    assert curvatures(road).max() < 1 / 4.6
