from typing import Annotated, Literal

import pytest

from cooperative.errors import InputError
from cooperative.files.toml import (
    MAX_BYTES,
    convert,
    find_file,
    merged,
    parse_assignment,
    parse_toml,
    read_toml,
    read_with_bases,
)
from cooperative.files.typed import RANGE
from cooperative.settings import Settings, Share

CLEAN = 'name = "Citroën"\n\n[radio]\nshort_range = 60.5\nsends = true\n'

A_SHARE = "give a share, such as 0.3 or 30%"


class Radio(Settings, frozen=True):
    loss: Share = 0.0
    burst: float | None = 1.0
    latency: Annotated[tuple[float, float], RANGE] = (0.0, 0.0)
    place: tuple[float, float] = (0.0, 0.0)


class Car(Settings, frozen=True):
    name: str
    note: str | None = None
    modes: tuple[Literal["dead-beat", "cacc"], ...] = ()
    radios: tuple[Radio, ...] = ()


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" = ", "\u00a0=\u00a0").encode(),
        CLEAN.replace("short_range", "Short-Range")
        .replace("radio", "RADIO")
        .replace("true", "TRUE")
        .encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "car.toml").write_bytes(saved)
    assert read_toml(tmp_path / "car.toml") == {
        "name": "Citroën",
        "radio": {"short_range": 60.5, "sends": True},
    }


@pytest.mark.parametrize("quotes", ['"', "'", '"""', "'''"])
def test_text_in_quotes_is_left_as_it_is(quotes):
    text = "a = TRUE,\u00a0# " + "x." * 30 + ("\nb = False" if len(quotes) == 3 else "")
    assert parse_toml(f"note = {quotes}{text}{quotes}\non = True", "file") == {"note": text, "on": True}


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("loss = 0,2", "decimal point"),
        ("name = merge", "put text in quotes"),
        ("name = “merge”", "straight quotes"),
        (r'map = "C:\maps\a.osm"', "single quotes"),
        ("speed = 80 km/h", "put a number with a unit in quotes"),
    ],
)
def test_broken_toml_is_refused_with_its_line_and_a_cure(line, cure):
    with pytest.raises(InputError, match=f"^file: not valid TOML: .*line 2.*{cure}"):
        parse_toml(f"format = 1\n{line}\n", "file")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = " + "[" * 20 + "]" * 20, "nested deeper than the limit of 16"),
        ("a = " + "[" * 400_000, "nested deeper"),
        ("a = " + "{a=" * 200_000, "nested deeper"),
        ("a." * 400_000 + "a = 1", "nested deeper"),
        ("[" + '"a".' * 200_000 + "a]", "nested deeper"),
        ('a = "' + '\\"' * 400_000, "not valid TOML"),
        ("a = " + "9" * 10_000, "not valid TOML"),
        ("#" * (MAX_BYTES + 1), "larger than the limit of 1 MB"),
        ("short_range = 1\nShort-Range = 2", "given twice"),
    ],
    ids=range(9),
)
def test_a_file_past_a_limit_is_refused(tmp_path, text, cause):
    (tmp_path / "big.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_toml(tmp_path / "big.toml")


def test_a_long_list_of_decimals_is_no_long_key():
    assert parse_toml(f"speeds = {[0.5] * 100}", "file") == {"speeds": [0.5] * 100}


@pytest.mark.parametrize(
    ("assignment", "table"),
    [
        ("Radio.Loss = 0.2", {"radio": {"loss": 0.2}}),
        ("on=False", {"on": False}),
        ("latency=[0, 0.1]", {"latency": [0, 0.1]}),
        ("vehicle=citroen-c4", {"vehicle": "citroen-c4"}),
        (r"planner=C:\mine\a=b.py:Mine", {"planner": r"C:\mine\a=b.py:Mine"}),
    ],
)
def test_an_assignment_is_toml_or_else_text(assignment, table):
    assert parse_assignment(assignment) == table


@pytest.mark.parametrize("assignment", ["loss", "=1", "a..b=1", "faults[0].start=1", "latency=[0,"])
def test_a_broken_assignment_is_refused(assignment):
    with pytest.raises(InputError, match=r"^--set "):
        parse_assignment(assignment)


def test_tables_merge_by_key_and_lists_are_replaced():
    below = {"radio": {"loss": 1, "range": 2}, "faults": [1, 2]}
    assert merged(below, {"radio": {"loss": 3}, "faults": [4]}) == {
        "radio": {"loss": 3, "range": 2},
        "faults": [4],
    }
    assert below["radio"]["loss"] == 1


def test_a_users_file_comes_before_a_built_in_of_its_name(tmp_path):
    (tmp_path / "built-in").mkdir()
    for name in ("built-in/cut-in.toml", "cut-in"):
        (tmp_path / name).touch()
    assert find_file("cut-in", "scenario", tmp_path / "built-in", tmp_path) == tmp_path / "cut-in"
    assert find_file("Cut_In", "scenario", tmp_path / "built-in", tmp_path).name == "cut-in.toml"


@pytest.mark.parametrize(
    ("base", "cause"),
    [
        ('base = "top.toml"', "circle"),
        ('base = "gone.toml"', "base gone.toml: no such"),
        ("format = 2", "later"),
    ],
)
def test_a_base_that_cannot_be_used_is_refused(tmp_path, base, cause):
    (tmp_path / "top.toml").write_text('format = 1\nbase = "below.toml"')
    (tmp_path / "below.toml").write_text(base)
    with pytest.raises(InputError, match=cause):
        read_with_bases(tmp_path / "top.toml", "scenario", tmp_path)


def test_choices_ranges_lists_and_none_may_be_written_short():
    table = {"name": "a", "note": "none", "modes": "Dead_Beat", "radios": [{"burst": "None", "latency": 2}]}
    assert convert(table, Car, "file") == Car("a", "none", ("dead-beat",), (Radio(0.0, None, (2.0, 2.0)),))


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"los": 1}, "unknown key `radios[0].los`; did you mean `loss`?"),
        ({"zzz": 1}, "unknown key `radios[0].zzz`; choose from loss, burst, latency, place"),
        ({"loss": 1.5}, "radios[0].loss: expected a number <= 1.0; " + A_SHARE),
        ({"loss": float("nan")}, "radios[0].loss: expected a number >= 0.0; " + A_SHARE),
        ({"loss": "some"}, "radios[0].loss: expected a number, got the text `some`; " + A_SHARE),
        ({"latency": [2, 1]}, "radios[0].latency: write a range as [least, most], or as one number"),
        ({"place": 1}, "radios[0].place: expected a list, got a whole number"),
    ],
)
def test_a_bad_value_is_refused_with_its_key(radio, message):
    with pytest.raises(InputError) as refused:
        convert({"name": "a", "radios": [radio]}, Car, "file")
    assert str(refused.value) == f"file: {message}"


def test_a_missing_key_is_named():
    with pytest.raises(InputError, match="file: add `name`"):
        convert({}, Car, "file")
