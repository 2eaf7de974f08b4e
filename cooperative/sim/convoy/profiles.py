"""The drive profile of each car in a convoy: the reference car's wiring, around the entrant's own car."""

import datetime
import math
from typing import Any

import msgspec
import tomli_w
from msgspec.structs import asdict

from cooperative.devices.address import LOOPBACK
from cooperative.devices.clock import ClockSettings
from cooperative.files.roads import RoadChoice
from cooperative.files.toml import Table, read_toml
from cooperative.its import Platoon
from cooperative.planning import Mission
from cooperative.resources import data_folder
from cooperative.sim.convoy.car import RADAR_BUS, VEHICLE_BUS, WiredCar
from cooperative.sim.convoy.kit_car import KitCar
from cooperative.sim.convoy.surround import DBC, surround_tables
from cooperative.sim.entrant import Entrant
from cooperative.sim.scenario import Scenario
from cooperative.stack import PERIOD, StackSettings

CREDENTIALS = "credentials"  # the folder, beside the profile
_HEADING = "# Written by `coop convoy`. Its ports are open while that heat runs.\n"
_REPLAY_HEADING = "# Written by `coop run --record`, for `coop replay --vehicle`. It has no devices.\n"
_NOWHERE = 9  # the discard port


def profile_text(car: WiredCar, scenario: Scenario, clock: ClockSettings) -> str:
    ports = car.can_port.port, car.box_port.computer_port, car.box_port.port, car.gnss_port.port
    table = _table(car.entrant, scenario, clock, ports, isinstance(car, KitCar))
    return _HEADING + tomli_w.dumps(_without_none(table))


def replay_profile_text(entrant: Entrant, scenario: Scenario) -> str:
    table = _table(entrant, scenario, ClockSettings(), (_NOWHERE,) * 4, False) | {"credentials": None}
    return _REPLAY_HEADING + tomli_w.dumps(_without_none(table))


def _table(
    entrant: Entrant, scenario: Scenario, clock: ClockSettings, ports: tuple[int, ...], kit: bool
) -> Table:
    can_port, computer_port, box_port, gnss_port = ports
    reference = read_toml(data_folder("vehicle") / "reference-car.toml")
    options = {"host": LOOPBACK, "port": can_port, "tcp_tune": True}
    over_tcp = {"interface": "socketcand", "options": options}
    table: Table = {
        "station_id": entrant.id,
        "credentials": entrant.credentials and CREDENTIALS,
        "planner": entrant.planner,
        "controller": entrant.controller,
        **msgspec.to_builtins(entrant.profile),
        "radio": {
            "link": "udp2eth",
            "listen": f"{LOOPBACK}:{computer_port}",
            "send_to": f"{LOOPBACK}:{box_port}",
        },
        # A fix waits half a period, on average, for the step that reads it.
        "gnss": {"source": "tcp", "address": f"{LOOPBACK}:{gnss_port}", "latency": PERIOD / 2},
        "can": {
            "vehicle": reference["can"]["vehicle"] | over_tcp | {"channel": VEHICLE_BUS.decode()},
            "radar": over_tcp | {"channel": RADAR_BUS.decode()},
        },
        "radars": [
            {"bus": "radar", "sensor_id": index} for index in range(len(entrant.profile.sensors.radars))
        ],
        "signals": reference["signals"],
        "commands": reference["commands"],
        "road": None if entrant.mission.crossing else _road(entrant, scenario),
        "mission": _mission(entrant.mission),
        "stack": _changes(msgspec.to_builtins(entrant.settings), msgspec.to_builtins(StackSettings())),
        "clock": asdict(clock) | {"offset": entrant.sensors.clock_offset},
    }
    if kit:  # its wiring is for the user to find out
        table["can"] = {
            bus.decode(): over_tcp | {"channel": bus.decode()} for bus in (VEHICLE_BUS, RADAR_BUS)
        }
        del table["radars"], table["signals"], table["commands"]
    buses, surround = surround_tables(entrant.profile.sensors)
    if buses:
        table["can"] |= {bus: over_tcp | {"channel": bus, "dbc": DBC} for bus in buses}
        table |= surround
    return table


def _road(entrant: Entrant, scenario: Scenario) -> Table:
    limit = entrant.road.layout.speed_limit
    route = _changes(msgspec.to_builtins(scenario.file.route), msgspec.to_builtins(RoadChoice()))
    raised = {} if limit == scenario.road.layout.speed_limit else {"speed_limit": limit}
    return {"map": scenario.file.map, **route, **raised}


def _mission(mission: Mission) -> Table:
    table = asdict(mission) | {"platoon": Platoon(mission.platoon).name.lower()}
    if (crossing := mission.crossing) is not None:
        junction = crossing.junction
        latitude, longitude = junction.frame.to_geodetic(junction.x, junction.y)
        table["crossing"] = {
            "latitude": latitude,
            "longitude": longitude,
            "bearing_deg": math.degrees(
                junction.frame.bearing_from_heading(junction.heading, latitude, longitude)
            ),
            "arm": crossing.arm,
            "turn": crossing.turn,
            "arrive_at": datetime.datetime.fromtimestamp(crossing.arrive_at, datetime.UTC),
            "priority_id": crossing.priority_id,
        }
    return table


def _changes(table: Table, defaults: Table) -> Table:
    return {
        key: _changes(value, defaults[key]) if isinstance(defaults[key], dict) else value
        for key, value in table.items()
        if value != defaults[key]
    }


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value
