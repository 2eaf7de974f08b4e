import math
import warnings

import msgspec
import pytest

from cooperative import load_profile, load_scenario
from cooperative.errors import InputError, SettingWarning
from cooperative.files import more_notes, notes
from cooperative.files.notes import Note, note
from cooperative.files.shipped import entries
from cooperative.resources import built_in_names
from cooperative.runtime.profile import load_drive_profile
from cooperative.settings import Settings
from cooperative.sim.conditions import Seconds
from cooperative.sim.loading import changed
from tools.write_reference import FILES, held_types, is_struct, leaves, tables

pytestmark = pytest.mark.filterwarnings("error::cooperative.errors.SettingWarning")


def every_table():
    found = {}
    for _, roots, _ in FILES.values():
        for key, root in roots.items():
            tables(root, key, found)
    return found


def test_every_setting_that_takes_a_number_has_a_unit():
    lacking = [
        f"{kind.__module__}.{kind.__name__}.{field.name}"
        for kind in every_table()
        for field in msgspec.structs.fields(kind)
        # A table of limits has the units of the measures, and what may be text is a signal or a constant.
        if float in (types := set(leaves(field.type))) and str not in types
        if not note(kind, field.name).units
    ]
    assert not lacking, "begin the comment with the unit, as in `# m/s`, or with `share`, `times` or `number`"


def test_no_further_note_outlives_its_field_or_repeats_a_unit(monkeypatch):
    kinds = [kind for kind in (*every_table(), *held_types()) if is_struct(kind)]
    noted = {
        (owner, name): text for owner, own in more_notes.MORE_NOTES.items() for name, text in own.items()
    }
    monkeypatch.setattr(notes, "MORE_NOTES", {})
    own = {
        (kind.__name__, name): note.__wrapped__(kind, name)
        for kind in kinds
        for name in kind.__struct_fields__
    }
    assert not noted.keys() - own.keys(), "remove these from more_notes.py"
    assert not [key for key, text in noted.items() if notes._read(text).units and own[key].units]


class Sample(Settings, frozen=True):
    speed: float = 1.0  # m/s under the limit
    # rad per m/s², which widens
    # a turn
    understeer: float = 0.0
    mistaken: float = 0.0  # some of the way
    wait_timeout: float = 1.0  # for an answer
    rows: tuple[tuple[Seconds, Seconds], ...] = ()
    spread: float = 0.0  # share by which it may differ


def test_a_unit_is_read_from_the_start_of_a_comment_the_name_or_the_type_and_never_guessed():
    assert [note(Sample, name) for name in Sample.__struct_fields__] == [
        Note(("m/s",), "under the limit"),
        Note(("rad per m/s²",), "which widens a turn"),
        Note((), "some of the way"),
        Note(("s",), "for an answer"),
        Note(("s",), ""),
        Note(("share",), "share by which it may differ"),
    ]


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("merge.speed_a=72km/h", 20.0),
        ("merge.speed_a=50 MPH", 22.352),
        ("merge.speed_a=20m/s", 20.0),
        ("radio.latency=200ms", (0.2, 0.2)),
        ("radio.latency=[20ms, 0.1]", (0.02, 0.1)),
        ("radio.range=1.5km", 1500.0),
        ("radio.loss=30%", 0.3),
        ("duration=2min", 120.0),
        ("sensors.lane_heading_std=30deg", math.pi / 6),
        ("sensors.radar_misalignment_deg=0.1rad", 5.729578),
        ("stack.control.limits.emergency=0.5g", 4.903325),
        ("stack.spacing.headway=.5", 0.5),
    ],
)
def test_a_setting_takes_any_unit_of_its_kind(setting, value):
    found = load_scenario("merge", [setting]).file
    for name in setting.partition("=")[0].split("."):
        found = getattr(found, name)
    assert found == pytest.approx(value)


def test_rows_and_limits_take_the_unit_of_their_place():
    settings = ["platoon.speeds=[[0,36km/h],[1min,5]]", "judge.merge_speed=10m/s", "judge.smallest_gap=50cm"]
    scenario = load_scenario("platoon", settings)
    assert scenario.file.platoon.speeds == ((0, 10), (60, 5))
    assert (scenario.limits["merge_speed"], scenario.limits["smallest_gap"]) == (36, 0.5)


def test_scenario_conditions_and_vehicle_files_take_units(tmp_path):
    (tmp_path / "air.toml").write_text('radio.outage = ["400 ms", "2 s"]')
    (tmp_path / "car.toml").write_text(
        'base = "citroen-c4"\ngeometry.length = "4260 mm"\nactuation.safety.timeout = "250ms"'
    )
    (tmp_path / "heat.toml").write_text(
        'base = "platoon"\nconditions = "air.toml"\n[[faults]]\nstart = "1 min"\nradio.latency = "50 ms"'
    )
    file, car = load_scenario(tmp_path / "heat.toml").file, load_profile(tmp_path / "car.toml")
    assert (file.radio.outage, file.faults[0].start) == ((0.4, 2.0), 60)
    assert changed(file.radio, file.faults[0].radio).latency == (0.05, 0.05)
    assert (car.geometry.length, car.actuation.safety.timeout) == (4.26, 0.25)
    assert load_drive_profile("reference-car", ["mission.speed=18km/h"]).mission.speed == 5


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("merge.speed_a=80ms", "merge.speed_a: `80ms` is a time, not a speed; a bare number is in m/s"),
        ("merge.speed_a=80", "expected a number <= 70.0; a bare number is in m/s, or write it with km/h"),
        ("radio.latency=3 fortnights", "the unit of `3 fortnights` is unknown; a bare number is in s"),
        ("radio.latency=[1s,200ms]", "write a range as [least, most]"),
        ("radio.loss=30", "give a share, such as 0.3 or 30%"),
        ("radio.range=1,5km", "expected a number, got the text `1,5km`"),
        ("radio.range=1e308km", "too large"),
        ("radio.range=1e999999999km", "expected a number"),
        ("fleet.understeer=1deg", "is an angle; a bare number is in rad per m/s²"),
        ("fleet.load=2kg", "give it without a unit"),
        ("cars=3m", "expected a whole number"),
        ("judge.smallest_gap=2s", "judge.smallest_gap: `2s` is a time, not a length"),
    ],
)
def test_a_refusal_states_the_unit(setting, words):
    with pytest.raises(InputError) as refused:
        load_scenario("merge", [setting])
    assert words in str(refused.value)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("radio.latency=200", "radio.latency: 200 s is unusually large; if you meant 200 ms, write 200ms"),
        ("merge.speed_a=60", "60 m/s (216 km/h) is unusually large; if you meant 60 km/h, write 60km/h"),
        ("stack.planning.merge.speed=40", "write 40km/h"),
        ("platoon.speeds=[[0,50]]", "write 50km/h"),
        ("stack.health.radar_age=400", "write 400ms"),
        ("radio.range=1.5", "1.5 m is unusually small; if you meant 1.5 km"),
        ("sensors.lane_heading_std=2", "write 2deg"),
        ("faults=[{radio.latency=50}]", "faults[0].radio.latency: 50 s"),
    ],
)
def test_an_implausible_value_is_used_with_a_warning_that_names_the_unit(setting, words):
    with pytest.warns(SettingWarning) as caught:
        load_scenario("merge", [setting])
    assert words in str(caught[0].message)


def test_fast_but_real_values_and_all_that_ships_get_no_warning():
    with warnings.catch_warnings(record=True, action="always", category=SettingWarning) as caught:
        load_scenario("merge", ["merge.speed_a=33", "stack.planning.merge.speed=27", "radio.latency=0.5"])
        for entry in entries():
            if entry.kind != "code" and "[sumo]" not in entry.text:
                load_scenario(entry.path)
        for name in built_in_names("scenarios", "conditions"):
            load_scenario("platoon", [f"conditions={name}"])
        for name in built_in_names("vehicle"):
            if name != "delphi-esr":
                load_profile(name)
    assert [str(one.message) for one in caught if one.category is SettingWarning] == []
