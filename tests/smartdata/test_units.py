import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cooperative.errors import InputError
from cooperative.smartdata import (
    DigitalUnit,
    Modifier,
    Multi,
    Number,
    ObjectClass,
    SiUnit,
    decode_unit,
    format_unit,
    parse_unit,
    units,
)

# Every code in SDAV's tables, whole or given by its fields
PUBLISHED = [
    (0xC4962924, "m/s^2 F32", SiUnit(m=1, s=-2)),
    (0xC4B24924, "rad F32", SiUnit(rad=1)),
    (0xC4B23924, "rad/s F32", SiUnit(rad=1, s=-1)),
    (0xC4964924, "m F32", SiUnit(m=1)),
    (0xC4963924, "m/s F32", SiUnit(m=1, s=-1)),
    (0x88000006, "class", None),
    (0xF8000006, "counter F64", None),
    (0x00000001, "switch", DigitalUnit(0, 0, 1)),
    (0x03010000, "points-rgb", DigitalUnit(3, 1)),
    (0x03010001, "points-rgb[1]", DigitalUnit(3, 1, 1)),
    (0x03020001, "points-intensity[1]", DigitalUnit(3, 2, 1)),
    (0x03020002, "points-intensity[2]", DigitalUnit(3, 2, 2)),
    (0x02240001, "png[1]", DigitalUnit(2, 36, 1)),
    (0x02240002, "png[2]", DigitalUnit(2, 36, 2)),
    (0x02240003, "png[3]", DigitalUnit(2, 36, 3)),
    (0x02250001, "bgr[1]", DigitalUnit(2, 37, 1)),
    (0x02250002, "bgr[2]", DigitalUnit(2, 37, 2)),
    (0x20030001, "global-vector/passenger-car[1]", DigitalUnit(0, 3, 1, Multi.UNIT)),
    (0x2000001E, "global-vector[30]", DigitalUnit(0, 0, 30, Multi.UNIT)),
    (0x210D0005, "local-vector/pedestrian[5]", DigitalUnit(1, 13, 5, Multi.UNIT)),
    (0x21160001, "local-vector/reference[1]", DigitalUnit(1, ObjectClass.REFERENCE, 1, Multi.UNIT)),
    (0x21170001, "local-vector/ego[1]", DigitalUnit(1, ObjectClass.EGO, 1, Multi.UNIT)),
    (0x21170014, "local-vector/ego[20]", DigitalUnit(1, ObjectClass.EGO, 20, Multi.UNIT)),
    (0x22000001, "kitti-label[1]", DigitalUnit(2, 0, 1, Multi.UNIT)),
    (0x45000003, "multi-value/5/0[3]", DigitalUnit(5, 0, 3, Multi.VALUE)),
    (0x65000003, "multi-device/5/0[3]", DigitalUnit(5, 0, 3, Multi.DEVICE)),
]


@pytest.mark.parametrize(("code", "text", "fields"), PUBLISHED, ids=[row[1] for row in PUBLISHED])
def test_a_published_code_is_built_parsed_and_printed(code, text, fields):
    assert (format_unit(code), parse_unit(text), parse_unit(hex(code))) == (text, code, code)
    if fields is not None:
        assert (fields.code, decode_unit(code)) == (code, fields)


@pytest.mark.parametrize(
    ("text", "low"),
    [
        ("m", 0x964924),
        ("m/s", 0x963924),
        ("rad", 0xB24924),
        ("s", 0x925924),
        ("kg", 0x92C924),
        ("K", 0x924964),
    ],
)
def test_the_number_type_is_in_the_top_byte(text, low):
    codes = [parse_unit(f"{text} {number.name}") for number in Number]
    assert codes == [top << 24 | low for top in (0x84, 0xA4, 0xC4, 0xE4)]


def test_the_named_constants_are_the_published_codes():
    assert (units.CLASS, units.COUNT, units.SWITCH) == (0x88000006, 0xF8000006, 1)
    assert (units.SPEED, units.ACCELERATION, units.LENGTH) == (0xC4963924, 0xC4962924, 0xC4964924)


def test_the_classes_follow_etsis_four_lists():
    firsts = ObjectClass.UNKNOWN, ObjectClass.UNKNOWN_PERSON, ObjectClass.ANIMAL, ObjectClass.UNKNOWN_OTHER
    assert firsts == (0, 12, 12 + 7, 12 + 7 + 1)
    assert (ObjectClass.EMERGENCY_VEHICLE, ObjectClass.CYCLIST, ObjectClass.ROADSIDE_UNIT) == (10, 15, 21)


@settings(max_examples=300)
@given(st.tuples(st.integers(0, 255), st.integers(0, 255), st.integers(0, 65535)))
def test_every_code_survives_printing_and_taking_apart(parts):
    code = parts[0] << 24 | parts[1] << 16 | parts[2]
    assert parse_unit(format_unit(code)) == decode_unit(code).code == code


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (" m/s² ", SiUnit(m=1, s=-2)),
        ("m / s2 (f32)", SiUnit(m=1, s=-2)),
        ("m·s⁻¹", SiUnit(m=1, s=-1)),
        ("N m F64", SiUnit(kg=1, m=2, s=-2, number=Number.F64)),
        ("Hz", SiUnit(s=-1)),
        ("1", SiUnit()),
        ("ln(ratio(W))", SiUnit(kg=1, m=2, s=-3, modifier=Modifier.LOG_RATIO)),
        ("Local_Vector/Passenger_Car", DigitalUnit(1, 3, 0, Multi.UNIT)),
        ("3298179364", SiUnit(m=1, s=-1)),
    ],
)
def test_units_are_read_as_people_write_them(text, unit):
    assert parse_unit(text) == unit.code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("km/h", "without prefixes"),
        ("", "give a code"),
        ("m^4", "from -4 to 3, not m\\^4"),
        ("png[70000]", "length is from 0 to 65535"),
        ("digital/32/0", "type is from 0 to 31"),
        ("local-vector/car", "the classes are unknown, moped"),
        ("0x1FFFFFFFF", "32 bits"),
        ("m*" * 500, "longer than"),
    ],
    ids=lambda value: value[:15],
)
def test_what_is_no_unit_is_refused_with_the_reason(text, message):
    with pytest.raises(InputError, match=message):
        parse_unit(text)
