import math

import numpy as np
import pytest
from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.smartdata import (
    Actuation,
    BoundingBox,
    GlobalVector,
    Gps,
    Imu,
    Interest,
    LocalVector,
    Location,
    Multi,
    ObjectClass,
    Place,
    SmartData,
    decode_unit,
    image,
    merge,
    motion_vectors,
    parse_unit,
    pixels_of,
    point_cloud,
    points_of,
    units,
    vector_list,
)
from cooperative.smartdata.interest import selected

M, M_S, M_S2, RAD, RAD_S, ID = 0xC4964924, 0xC4963924, 0xC4962924, 0xC4B24924, 0xC4B23924, 0xF8000006
MOTION = {"speed": 20.0, "heading": 1.5, "yaw_rate": 0.25, "acceleration": -1.0}
CAR = GlobalVector(origin=2**64 - 1, time=1.5, place=Place(0, 90, 10), object_class=ObjectClass.BUS, **MOTION)


def layout(records):
    return {(record.unit, record.dev): record.value for record in records}


def seen(kind, origin=1):
    return LocalVector(origin=origin, time=1.5, x=12.34, y=-1.0, object_class=kind, **MOTION)


def test_a_global_vector_is_earth_centred_and_keeps_all_64_bits_of_its_origin():
    record = CAR.record()
    assert (record.unit, record.time, record.x, record.y, record.z) == (
        0x20040001,
        1_500_000,
        0,
        637814700,
        0,
    )
    expected = {(M_S, 0): 20, (RAD, 7): 1.5, (RAD_S, 3): 0.25, (M_S2, 3): -1, (ID, 0): 2**64 - 1}
    assert layout(record.members) == expected
    (back,) = motion_vectors(record)
    assert back.place == pytest.approx(CAR.place) and replace(back, place=CAR.place) == CAR


def test_a_local_vector_has_its_own_devices():
    record = seen(ObjectClass.CYCLIST).record()
    assert (record.unit, record.x, record.y) == (0x210F0001, 1234, -100)
    assert layout(record.members) == {(M_S, 1): 20, (RAD, 8): 1.5, (RAD_S, 4): 0.25, (M_S2, 4): -1}
    assert motion_vectors(record) == [seen(ObjectClass.CYCLIST)]


def test_the_reference_vector_is_a_local_one_with_longitude_and_latitude():
    record = replace(CAR, object_class=ObjectClass.REFERENCE, place=Place(-45, 180, 10)).record()
    assert (record.unit, record.x, record.y, record.z) == (0x21160001, 314159265, -78539816, 1000)
    assert motion_vectors(record)[0].place == pytest.approx((-45, 180, 10), abs=1e-6)


@pytest.mark.parametrize(("kinds", "unit"), [((), 0), ((4,), 0x040001), ((4, 4), 0x040002), ((4, 3, 4), 3)])
def test_a_list_counts_its_vectors_and_has_the_class_that_they_share(kinds, unit):
    vectors = [seen(ObjectClass(kind), origin) for origin, kind in enumerate(kinds)]
    record = vector_list(units.LOCAL_VECTOR, [vector.record() for vector in vectors])
    assert (record.unit, motion_vectors(record)) == (0x21000000 | unit, vectors)


def test_speeds_along_and_across_a_road_and_rates_from_two_vectors():
    assert CAR.road_speeds(1.5 + math.pi / 6) == pytest.approx((17.3205, 10.0), abs=1e-4)
    earlier = replace(CAR, time=1.0, speed=19.0, heading=0.05)
    later = replace(CAR, heading=math.tau - 0.05, yaw_rate=None, acceleration=None).completed(earlier)
    assert (later.acceleration, later.yaw_rate) == pytest.approx((2.0, 0.2))


def test_a_record_expires():
    record = replace(CAR, expiry=0.5).record()
    assert [record.expired(now) for now in (2.0, 2.001)] == [False, True]
    assert not CAR.record().expired(1e9)


def test_a_value_takes_the_type_of_its_unit():
    assert SmartData(M, 0.1).value == float(np.float32(0.1)) != 0.1
    assert SmartData(parse_unit("m F64"), 0.1).value == 0.1
    assert SmartData(M, math.nan).value is None
    assert type(SmartData(M, np.float32(2)).value) is float


@pytest.mark.parametrize(
    ("unit", "value", "attributes"),
    [
        (M, math.inf, {}),
        (M, 1e39, {}),
        (M, b"1", {}),
        (0x84964924, 1.5, {}),
        (0x84964924, 2**31, {}),
        (units.SWITCH, 2, {}),
        (units.PNG | 1, 3, {}),
        (units.LOCAL_VECTOR | 1, 3, {}),
        (units.LOCAL_VECTOR | 2, (CAR.record(),) * 2, {}),
        (units.GLOBAL_VECTOR | 3, (CAR.record(),) * 2, {}),
        (0x45000002, (SmartData(M, 1), SmartData(RAD, 1)), {}),
        (0x25000001, (merge([CAR.record()]),), {}),
        (M, 1, {"origin": 2**64}),
        (M, 1, {"time": -1}),
        (M, 1, {"x": 2**31}),
        (M, 1, {"uncertainty": 101}),
    ],
)
def test_a_record_that_does_not_fit_its_unit_cannot_be_made(unit, value, attributes):
    with pytest.raises(InputError):
        SmartData(unit, value, **attributes)


@pytest.mark.parametrize(
    ("second", "multi"),
    [({"unit": RAD}, Multi.UNIT), ({"dev": 1}, Multi.DEVICE), ({"time": 6}, Multi.VALUE)],
)
def test_merging_keeps_shared_attributes_once_and_splitting_undoes_it(second, multi):
    first = SmartData(M, 1.0, origin=9, time=5, x=3)
    records = [first, replace(first, **second)]
    merged = merge(records)
    assert (decode_unit(merged.unit).multi, merged.origin, merged.members[0].origin) == (multi, 9, 0)
    assert merged.split() == records


def test_sensor_location_box_and_actuation_records_use_the_published_devices():
    names = "longitudinal_acceleration lateral_acceleration vertical_acceleration roll yaw pitch"
    imu = Imu(**{name: i for i, name in enumerate([*names.split(), "roll_rate", "yaw_rate", "pitch_rate"])})
    assert layout(imu.records()) == {((M_S2, RAD, RAD_S)[i // 3], i % 3): i for i in range(9)}
    assert layout(Gps(longitude=1, latitude=2, altitude=3).records()) == {(RAD, 3): 1, (RAD, 4): 2, (M, 0): 3}
    located = Location(longitude=1, latitude=2, altitude=3)
    assert layout(located.records()) == {(RAD, 5): 1, (RAD, 6): 2, (M, 1): 3}
    sizes = {name: i for i, name in enumerate(("x", "y", "z", "length", "width", "height"))}
    box = BoundingBox(**sizes, heading=1, object_class=ObjectClass.TRAM, uncertainty=20, id=77)
    rest = {(RAD, 7): 1, (0x88000006, 0): 9, (ID, 1): 20, (ID, 0): 77}
    assert layout(box.records()) == {(M, i): i for i in range(6)} | rest
    for bundle in (imu, located, box):
        assert type(bundle).from_record(bundle.record(time=5)) == bundle
    actuation = Actuation(throttle=1, brake=2, steering=3, parking=False, reverse=True)
    assert layout(actuation.records()) == {(M_S2, 5): 1, (M_S2, 6): 2, (RAD, 9): 3, (1, 0): 0, (1, 1): 1}
    with pytest.raises(InputError, match=r"location\[1\] is not gps"):
        Gps.from_record(located.record())


@pytest.mark.parametrize(
    ("shape", "packet", "unit", "size"),
    [
        ((50, 4), False, 0x03020001, 800),
        ((384, 4), True, 0x03020002, 4992),
        ((50, 6), False, 0x03010001, 750),
    ],
)
def test_a_point_cloud_is_packed_by_its_configuration(shape, packet, unit, size):
    points = np.random.default_rng(1).random(shape)
    record = point_cloud(points, packet, dev=1)
    assert (record.unit, record.dev, len(record.value)) == (unit, 1, size)
    assert np.abs(points_of(record) - points).max() < (1e-7 if size == 800 else 0.002)


def test_an_image_gets_the_unit_of_its_kind_and_size():
    png = b"\x89PNG\r\n\x1a\n"
    assert [image(png + bytes(size << 20)).unit for size in (0, 1, 4)] == [0x02240001, 0x02240002, 0x02240003]
    assert image(b"\xff\xd8\xff\xe0").unit == 0x021A0001
    pixels = np.resize(np.arange(251, dtype=np.uint8), (1200, 1920, 3))
    assert image(pixels).unit == 0x02250002 and np.array_equal(pixels_of(image(pixels)), pixels)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: point_cloud(np.zeros((3, 3))), "4 columns"),
        (lambda: point_cloud(np.zeros((385, 4)), True), "holds 384 points"),
        (lambda: point_cloud(np.full((1, 4), 200)), "from 0 to 1"),
        (lambda: points_of(SmartData(0x03020001, b"123")), "no point cloud"),
        (lambda: image(b"GIF89a"), "neither PNG nor JPEG"),
        (lambda: image(np.zeros((2, 2, 3), np.uint8)), "1920 by 1080"),
    ],
)
def test_a_cloud_or_an_image_of_no_known_configuration_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_an_interest_picks_records_bundled_values_and_the_vectors_of_its_class():
    bus, tram = seen(ObjectClass.BUS).record(), seen(ObjectClass.TRAM).record()
    mixed = vector_list(units.LOCAL_VECTOR, [bus, tram, tram])
    gps, steering = Gps(longitude=1, latitude=2).record(time=5), SmartData(RAD, 0.5, 9)

    def picked(*texts):
        return list(selected([mixed, gps, steering, CAR.record()], map(Interest.from_text, texts)))

    assert picked("local-vector", "local-vector[3]") == [mixed]
    assert picked("local-vector/bus") == [bus]
    assert [record.members for record in picked("local-vector/tram")] == [(tram, tram)]
    assert picked("gps", "global-vector/bus[1]") == [gps, CAR.record()]
    assert picked("rad@4", "rad@9") == [SmartData(RAD, 2.0, 4, time=5), steering]
    assert picked("m/s", "local-vector[2]", "global-vector/tram", "rad F64") == []
