"""Who takes part in a heat: a scenario's places on the grid, filled with cars by its tables and the seed."""

import random
from dataclasses import dataclass, field

from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.geo.road import Road
from cooperative.its import Credentials
from cooperative.planning import Mission
from cooperative.sim.conditions import Fleet, RadioConditions, SensorConditions
from cooperative.sim.loading import TRUCK, changed
from cooperative.sim.plant import Deviation
from cooperative.sim.scenario import Cue, Scenario, ScenarioFile, VehicleTable
from cooperative.stack import Setup, StackSettings, VehicleProfile
from cooperative.teammate.settings import TeammateSettings

FIRST_ID = 101  # those up to 100 are the organiser's
_RADIO_SILENT = ("mute", "human", "scripted")


@dataclass(kw_only=True)
class Entrant:
    id: int
    label: str
    driver: str
    profile: VehicleProfile
    road: Road
    settings: StackSettings
    radio: RadioConditions
    sensors: SensorConditions
    mission: Mission = field(default_factory=lambda: Mission(speed=0.0))
    along: float = 0.0  # of the centre, at the start
    lane: int = 1
    speed: float = 0.0
    off_centre: float = 0.0  # m left of the lane's centre, at the start
    load: float = 1.0
    deviation: Deviation = field(default_factory=Deviation)
    plant: str = "own"
    planner: str | None = None
    controller: str | None = None
    script: tuple[Cue, ...] = ()
    hidden_until: float = 0.0
    teammate: TeammateSettings | None = None  # with one, a person sits at the wheel
    cuts_in_at: float | None = None  # s from which it forces its way into the next lane
    credentials: Credentials | None = None
    fixed: bool = False  # the scenario chose its car, so the conditions leave it as it is

    @property
    def length(self) -> float:
        return self.profile.geometry.length

    @property
    def setup(self) -> Setup:
        return Setup(
            station_id=self.id,
            profile=self.profile,
            road=self.road,
            mission=self.mission,
            settings=self.settings,
            credentials=self.credentials,
        )


def places(scenario: Scenario, least: int, most: int, organisers: int = 0) -> int:
    """How many of the scenario's `cars` are left for the grid."""
    others = organisers + sum(table.position is not None for table in scenario.file.vehicles)
    if not least <= scenario.file.cars - others <= most:
        raise InputError(
            f"{scenario.source}: it takes {least + others} to {most + others} cars, not {scenario.file.cars}"
        )
    return scenario.file.cars - others


def enter(scenario: Scenario, labels: list[str], rng: random.Random | None) -> list[Entrant]:
    """An entrant for each label. The stage then gives each its place and mission.

    Without `rng`, it is for the stage to call `vary_fleet`.
    """
    tables = {table.label.lower(): table for table in scenario.file.vehicles if table.position is None}
    entrants = [
        _entrant(scenario, FIRST_ID + index, label, tables.pop(label.lower(), VehicleTable(label)))
        for index, label in enumerate(labels)
    ]
    for table in tables.values():
        raise InputError(
            f"{scenario.source}: no car is labelled `{table.label}`; choose from {', '.join(labels)},"
            " or give it a `position` to add it"
        )
    if rng is not None:
        vary_fleet(scenario, entrants, rng)
    return entrants


def added(scenario: Scenario, grid: list[Entrant]) -> list[Entrant]:
    """The vehicles that the scenario places itself, measured from the first car of the grid."""
    entrants: list[Entrant] = []
    for table in scenario.file.vehicles:
        if table.position is None:
            continue
        if any(table.label.lower() == entrant.label.lower() for entrant in grid):
            raise InputError(f"{scenario.source}: `{table.label}` is on the grid; it takes no `position`")
        entrant = _entrant(scenario, FIRST_ID + len(grid) + len(entrants), table.label, table)
        entrant.road, entrant.along = grid[0].road, grid[0].along + table.position
        entrant.lane, entrant.speed, entrant.mission = table.lane, table.speed, Mission(speed=table.speed)
        if max([table.lane, *(cue.lane or 1 for cue in table.script)]) > (lanes := entrant.road.layout.lanes):
            raise InputError(f"{scenario.source}: `{table.label}` needs a lane past the road's {lanes}")
        entrants.append(entrant)
    return entrants


def organisers(scenario: Scenario, station_id: int, label: str, road: Road) -> Entrant:
    """A vehicle of the organiser's: an ordinary car under the scenario's conditions."""
    entrant = _entrant(scenario, station_id, label, VehicleTable(label, driver="ignoring"))
    entrant.road, entrant.fixed = road, True
    return entrant


def line_up(entrants: list[Entrant], front: float, lane: int, speed: float, mission: Mission) -> None:
    """Places a platoon at its following distance, with the first car's centre at `front`."""
    for index, entrant in enumerate(entrants):
        if index:
            front -= (entrants[index - 1].length + entrant.length) / 2 + entrant.settings.spacing.gap(speed)
        entrant.along, entrant.lane, entrant.speed, entrant.mission = front, lane, speed, mission


def give_driver(entrant: Entrant, driver: str) -> None:
    entrant.driver = driver
    if driver in _RADIO_SILENT:
        entrant.radio = replace(entrant.radio, sends=False)
    elif driver == "router":
        entrant.radio = replace(entrant.radio, router=True)


def _entrant(scenario: Scenario, station_id: int, label: str, table: VehicleTable) -> Entrant:
    file = scenario.file
    entrant = Entrant(
        id=station_id,
        label=label,
        driver="stack",
        profile=scenario.profiles[table.vehicle or file.vehicle],
        road=scenario.road,
        settings=changed(file.stack, table.stack),
        radio=file.radio,
        sensors=file.sensors,
        planner=table.planner or file.planner,
        controller=table.controller or file.controller,
        plant=file.fleet.plant,
        script=table.script,
        hidden_until=table.hidden_until,
        fixed=table.vehicle is not None,
        teammate=_teammate(file, station_id),
    )
    give_driver(entrant, table.driver or file.driver)
    return entrant


def _teammate(file: ScenarioFile, station_id: int) -> TeammateSettings | None:
    """The stored driver sits in the first car."""
    if not (file.teammate.enabled or file.kind in ("takeover", "overtake")):
        return None
    return file.teammate if station_id == FIRST_ID else replace(file.teammate, driver=None)


def vary_fleet(scenario: Scenario, entrants: list[Entrant], rng: random.Random) -> None:
    fleet = scenario.file.fleet
    free = [entrant for entrant in entrants if not entrant.fixed]
    trucks = rng.sample(free, min(fleet.trucks, len(free)))
    for entrant in free:
        profile = entrant.profile
        if any(entrant is truck for truck in trucks):
            truck = scenario.profiles[TRUCK]
            profile = replace(_resized(profile, truck.geometry.length), name=truck.name)
            profile = replace(profile, geometry=truck.geometry, actuation=truck.actuation)
        else:
            if fleet.length:
                profile = _resized(profile, round(rng.uniform(*fleet.length), 1))
            if fleet.lag:
                lag = round(rng.uniform(*fleet.lag), 2)
                profile = replace(profile, actuation=replace(profile.actuation, lag=lag))
        entrant.profile, entrant.load = profile, rng.uniform(*fleet.load)
    for entrant in _share_of(entrants, fleet.short_range_share, rng):
        entrant.radio = replace(entrant.radio, range=fleet.short_range)
    for entrant in _share_of(entrants, fleet.uneven_share, rng):
        entrant.radio = replace(entrant.radio, rate=fleet.uneven_rate)
    for entrant in _share_of(entrants, fleet.router_share, rng) if fleet.router_share else ():
        entrant.radio = replace(entrant.radio, router=True)
    for entrant in entrants:
        entrant.deviation = _deviation(fleet, rng)


def around(middle: float, reach: float, rng: random.Random) -> float:
    """A setting that is off draws nothing, and so leaves the rest of the heat as it was."""
    return middle + rng.uniform(-reach, reach) if reach else middle


def _deviation(fleet: Fleet, rng: random.Random) -> Deviation:
    least, most = fleet.understeer
    return Deviation(
        lag=around(1.0, fleet.lag_error, rng),
        delay=around(1.0, fleet.delay_error, rng),
        brakes=around(1.0, fleet.brake_error, rng),
        steering=around(1.0, fleet.steering_error, rng),
        understeer=around((least + most) / 2, (most - least) / 2, rng),
    )


def _share_of(entrants: list[Entrant], share: float, rng: random.Random) -> list[Entrant]:
    """One in five of six cars is one car in most heats and two in some."""
    return rng.sample(entrants, min(int(share * len(entrants) + rng.random()), len(entrants)))


def _resized(profile: VehicleProfile, length: float) -> VehicleProfile:
    geometry, sensors = profile.geometry, profile.sensors
    scale = length / geometry.length
    return replace(
        profile,
        geometry=replace(
            geometry,
            length=length,
            wheelbase=geometry.wheelbase * scale,
            rear_axle=geometry.rear_axle * scale,
        ),
        sensors=replace(
            sensors,
            radars=tuple(replace(r, forward=r.forward * scale) for r in sensors.radars),
            object_sensors=tuple(replace(r, forward=r.forward * scale) for r in sensors.object_sensors),
        ),
    )
