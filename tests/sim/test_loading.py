import pickle
import re
from contextlib import closing
from pathlib import Path

import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario
from cooperative.sim.heat import open_world
from cooperative.sim.world import World

ROOT = Path(__file__).parents[2]
HEAD = 'format = 1\nkind = "platoon"\ncars = 2\n'


@pytest.fixture
def load(tmp_path):
    def load(text, *settings):
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return load_scenario(tmp_path / "mine.toml", settings)

    return load


@pytest.mark.parametrize("path", sorted((ROOT / "scenarios").glob("*.toml")), ids=lambda path: path.stem)
def test_each_built_in_scenario_survives_the_trip_to_a_worker_and_starts(path):
    scenario = pickle.loads(pickle.dumps(load_scenario(path.stem)))
    with closing(open_world(scenario, 1)) as world:
        # In SUMO they enter later.
        assert len(world.vehicles) == (0 if scenario.file.kind == "sumo" else scenario.file.cars)


def test_the_example_with_faults_starts():
    world = World(load_scenario(ROOT / "examples/bad-day.toml"), 1)
    assert [vehicle.label for vehicle in world.vehicles if not vehicle.ours] == ["B2"]


def test_the_file_overrides_its_conditions_and_the_command_line_overrides_both(load):
    text = HEAD + 'conditions = "gcdc2016"\n[radio]\nloss = 0.1\nduplicates = 0.1'
    radio = load(text, "radio.duplicates=0.5", "radio.outage_every=none").file.radio
    assert (radio.burst, radio.loss, radio.duplicates, radio.outage_every) == (0.12, 0.1, 0.5, None)


def test_a_scenario_takes_all_but_the_name_from_its_base(load):
    scenario = load('base = "merge"\ncars = 4')
    assert (scenario.file.name, scenario.file.kind, scenario.file.cars) == ("mine", "merge", 4)
    assert scenario.limits["smallest_gap"] == 9


def test_limits_follow_the_conditions_unless_the_command_line_sets_them():
    assert load_scenario("merge", ["conditions=GCDC2016"]).limits["smallest_gap"] == 5
    limits = load_scenario("merge", ["conditions=hostile", "judge.smallest_gap=3"]).limits
    assert limits == {"collisions": 0, "unmerged": 0, "in_roadworks": 0, "not_let_in": 0, "smallest_gap": 3}


def test_a_scenario_without_limits_still_allows_no_collision(load):
    assert load(HEAD).limits == {"collisions": 0}


def test_paths_count_from_the_file_that_names_them(load, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/van.toml").write_text('base = "citroen-c4"\ngeometry.length = 6.5')
    (tmp_path / "parts/wet.toml").write_text('base = "ideal"\nradio.loss = 0.4')
    (tmp_path / "parts/base.toml").write_text(HEAD + 'vehicle = "van.toml"\nconditions = "wet.toml"')
    scenario = load("base = 'parts\\base.toml'\njudge_under.wet.collisions = 1")
    assert (scenario.file.conditions, scenario.file.radio.loss) == ("wet", 0.4)
    assert scenario.limits == {"collisions": 1}
    assert [vehicle.length for vehicle in World(scenario, 1).vehicles] == [6.5, 6.5]


def test_conditions_hold_only_their_own_tables(load, tmp_path):
    (tmp_path / "wet.toml").write_text("cars = 3")
    with pytest.raises(InputError, match=r"wet\.toml: unknown key `cars`"):
        load(HEAD + 'conditions = "wet.toml"')


def test_a_vehicle_table_changes_one_car_or_adds_one(load):
    tables = """vehicles = [
        { label = "p2", vehicle = "truck", stack.spacing.headway = 2 },
        { label = "van", driver = "human", position = 50, lane = 2, speed = 18 },
    ]"""
    first, second, van = World(load(HEAD + tables, "cars=3"), 1).vehicles
    assert (second.length, second.gap_to(first)) == (16, pytest.approx(10 + 2 * 22))
    assert (van.ours, van.radio.sends, van.lane, van.speed) == (False, False, 2, 18)
    assert van.along - first.along == 50


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("[raido]", "unknown key `raido`; did you mean `radio`?"),
        ("stack.control.following.law = 'pid'", "choose from cacc, dead-beat"),
        ("duration = inf", "duration: expected a number <= 7200"),
        ("radio.latency = [0.3, 0.1]", "radio.latency: write a range"),
        ("radio.loss = 1e-320", "at least 1e-9"),
        ("platoon.speeds = [[5, 1], [2, 1]]", "must rise"),
        ("platoon.speeds = [[0, 1], [80000, 1]]", "7200 s at most"),
        ("judge.gap = 1", "cannot measure `gap`"),
        ("judge_under.gcdc2061.collisions = 0", "did you mean `gcdc2016`"),
        ("waive = ['offroad']", "off_road"),
        ("sensors.radar_life = [3, 2, 1]", "in that order"),
        ("stack.planning.organiser_ids = [99, 1]", "the first id and then the last"),
        ("traffic = [{ flow = 900, speed = 20, lane = 3 }]", "a lane past the road's 2"),
        ("traffic = [{ flow = 900, speed = 20 }]\nduration = 2000", "can last 900 s, not 2000"),
        ("vehicle = 'tank'", "no built-in vehicle"),
        ("vehicles = [{ label = 'P9' }]", "no car is labelled `P9`; choose from P1, P2"),
        ("vehicles = [{ label = 'P1' }, { label = 'p1' }]", "two vehicles have the label"),
        ("vehicles = [{ label = 'P1', lane = 2 }]", "for a vehicle with a `position`"),
        ("vehicles = [{ label = 'P1', position = 9 }]", "is on the grid"),
        ("vehicles = [{ label = 'x', position = 9, lane = 3 }]", "a lane past the road's 2"),
        ("vehicles = [{ label = 'P1', script = [{ at = 1 }] }]", 'needs driver = "scripted"'),
        ("vehicles = [{ label = 'P1', driver = 'mute', planner = 'a:B' }]", 'needs driver = "stack"'),
        ("vehicles = [{ label = 'P1', stack.spacing.hedway = 1 }]", "`vehicles[0].stack.spacing.hedway`"),
        ("vehicles = [" + "{ label = 'x' }," * 51 + "]", "length <= 50"),
        ("faults = [{ vehicles = 'A1', brake = 1 }]", "there are only P1, P2"),
        ("faults = [{ radio.los = 1 }]", "`faults[0].radio.los`; did you mean `loss`?"),
        ("faults = [{ start = 2, end = 1, brake = 1 }]", "`end` must come after `start`"),
        ("faults = [{ start = 2 }]", "faults[0] does nothing"),
        ("faults = [{ station_id = 7 }]", "exactly one label"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_refused_before_the_heat_starts(load, line, words):
    with pytest.raises(InputError, match=re.escape(words)):
        World(load(HEAD + line), 1)
