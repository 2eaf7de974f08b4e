import pytest
from hypothesis import given
from hypothesis import strategies as st

from cooperative.errors import InputError
from cooperative.files.series import MAX_LINE, read_series, write_series
from cooperative.smartdata import GlobalVector, Place, SmartData, merge, parse_unit, units

U64 = st.integers(0, 2**64 - 1)
VALUES = st.one_of(
    st.tuples(st.just(units.SPEED), st.none() | st.floats(-1e30, 1e30)),
    st.tuples(st.just(parse_unit("m F64")), st.floats(-1e300, 1e300)),
    st.tuples(st.just(units.COUNT), U64),
    st.tuples(st.just(units.SWITCH), st.booleans()),
    st.tuples(st.just(units.PNG | 1), st.binary()),
)
RECORDS = st.builds(lambda pair, origin, time: SmartData(*pair, origin=origin, time=time), VALUES, U64, U64)
GOOD = '{"format":1,"unit":3298179364,"value":2.5,"time":7}\n'


@given(st.lists(RECORDS, min_size=1, max_size=4))
def test_a_series_loads_again_unchanged(tmp_path_factory, records):
    path = tmp_path_factory.getbasetemp() / "series.jsonl"
    records = [*records, merge(records), GlobalVector(origin=1, time=2.0, place=Place(51, 5)).record()]
    assert write_series(path, records) == len(records)
    assert list(read_series(path)) == records


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("ascii", "\r")])
def test_any_encoding_reads_the_same(tmp_path, encoding, end):
    (tmp_path / "a").write_text(GOOD * 2 + "\n", encoding, newline=end)
    assert list(read_series(tmp_path / "a")) == [SmartData(units.SPEED, 2.5, time=7)] * 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (GOOD[:30], "truncated"),
        (GOOD.replace(":1,", ":2,"), "format 2"),
        (GOOD.replace("2.5", '"AAAA"'), "no value of the unit m/s"),
        (GOOD.replace(":7", ":-7"), "unsigned"),
        ('{"a":1}', "missing required field `format`"),
        ('{"format":1,"unit":1,"value":' + '[{"unit":1,"value":' * 50_000, "nested too deeply"),
        (None, "over the limit"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    (tmp_path / "a").write_text(GOOD + (line or "1" * (MAX_LINE + 1)))
    with pytest.raises(InputError, match=f"a, line 2: .*{message}"):
        list(read_series(tmp_path / "a"))
