"""Everything that the judge can measure, and the verdict on it."""

from collections.abc import Container, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from cooperative.analysis.heat import Criterion

Measures = dict[str, float | None]  # None: there was nothing to measure
Limits = Mapping[str, float]


class Measure(NamedTuple):
    unit: str
    description: str
    lower_bound: bool = False


# These allow no offence in any heat, whatever its limits. Away from a road, only the first applies,
# and the last only where there are lights.
STANDING = ("own_collisions", "off_road", "needless_braking", "needless_stops", "red_lights_run")
SECOND_JUDGE = "sumo_collisions"  # stands too, where there is one

MEASURES = {
    "own_collisions": Measure("", "Collisions that involve one of our cars, whoever is to blame"),
    "sumo_collisions": Measure("", "The same, by SUMO's own account"),
    "off_road": Measure("", "Our cars of which any part left the asphalt, or the map"),
    "needless_braking": Measure("", "Braking over 2.5 m/s², or losing over 5 m/s, that nothing called for"),
    "needless_stops": Measure("", "Standing in a live lane with a free way ahead, and no fault"),
    "red_lights_run": Measure("", "Times that the front of one of our cars crossed a stop line on red"),
    "lights_not_passed": Measure("", "Stop lines that were still ahead of one of our cars at the end"),
    "splits_at_lights": Measure("", "Greens that our cars needed beyond one a light"),
    "stops_at_lights": Measure("", "Times that a car of ours came to a stop before a light, on average"),
    "delay_at_lights": Measure("s", "That a car of ours lost against its set speed, on average"),
    "lane_keeping_error": Measure("m", "The most of our cars from the lane's centre, outside lane changes"),
    "least_time_to_collision": Measure("s", "To a vehicle in the path, at present speeds; 60 at most", True),
    "collisions": Measure("", "Pairs of vehicles that touched"),
    "collisions_caused": Measure("", "Collisions that one of our cars drove or steered into"),
    "smallest_gap": Measure(
        "m", "Between bumpers in one lane, where our car follows or has just cut in", True
    ),
    "largest_acceleration": Measure("m/s²", "Of our cars, speeding up or braking"),
    "largest_jerk": Measure("m/s³", "Of our cars, while moving"),
    "largest_lateral_acceleration": Measure("m/s²", "Of our cars"),
    "unmerged": Measure("", "Our cars that did not end in an open lane"),
    "in_roadworks": Measure("", "Our cars that reached the roadworks in the closed lane"),
    "not_let_in": Measure("", "Other teams' cars left in the closed lane, that one of ours was to let in"),
    "everyone_merged_after": Measure("s", "The same as `merged_after`, with the other teams' cars"),
    "stops": Measure("", "Our cars that came to a stop after the start"),
    "merged_after": Measure("s", "From the start of the heat until the last of our cars is in an open lane"),
    "merge_duration": Measure("s", "From the request until the last of our cars is in an open lane"),
    "merge_speed": Measure("km/h", "Of our cars as they cross the line, on average"),
    "not_arrived": Measure("", "Our cars that had not reached the end of their trip"),
    "lane_changes": Measure("", "Lines that our cars crossed"),
    "distance_driven": Measure("m", "By all of our cars together"),
    "cues_unfulfilled": Measure("", "Joins, leaves and cut-ins that the truth and the air did not show"),
    "platoon_disputes": Measure("", "Cars whose last list of members is not that of the others, or not true"),
    "over_size_limit": Measure("s", "For which more cars followed each other as members than one allows"),
    "amplification": Measure("", "The last car's speed range over the leader's"),
    "largest_spacing_error": Measure("m", "Of any follower, against standstill distance + headway × speed"),
    "rms_spacing_error": Measure("m", "Of the worst follower"),
    "arrival_time_error": Measure("s", "Of the front bumper at the edge of the zone"),
    "arrival_speed_error": Measure("km/h", "At the edge of the zone"),
    "speed_in_zone": Measure("km/h", "The highest of our cars"),
    "smallest_distance": Measure("m", "Body to body, to any car in or crossing our lane", True),
    "priority_car_slowed": Measure("km/h", "Under the speed that it drives on an empty road"),
    "still_in_zone": Measure("", "Our cars that had not left the zone at the end"),
    "time_in_zone": Measure("s", "Of the slowest of our cars"),
    "not_overtaken": Measure("", "Vehicles that the emergency vehicle did not get past"),
    "emergency_vehicle_slowed": Measure("km/h", "Under its speed at the start"),
    "off_lane_centre": Measure("m", "The most of our cars, at the end"),
    "walls_touched": Measure("", "Walls and parked things that our car touched"),
    "wall_clearance": Measure("m", "From our car's body to the nearest wall", True),
    "passing_distance": Measure("m", "Body to body, to anybody else, while our car moves", True),
    "highest_speed": Measure("km/h", "Of our car, forwards or backwards"),
    "off_goal": Measure("m", "From the middle of our car to the goal, at the end"),
    "stop_after_cancel": Measure("s", "From the person's cancelling until the car stands"),
    "stop_after_link_loss": Measure("s", "From the loss of the connection until the car stands"),
    "orders_unfulfilled": Measure("", "The person's choices that were never offered, or ended otherwise"),
    "cams_on_time": Measure("%", "Of a convoy's CAM intervals, those within 40 ± 10 ms", True),
    "fallback_delay": Measure("s", "From a stack's death to braking with hazard lights, at most"),
    "cut_short": Measure("", "The heat was stopped before its end"),
    "others_held_up": Measure("", "Others who had not reached the end of their route"),
    "takeover_time": Measure("s", "From the car's request until the driver has pedals and wheel"),
    "takeover_distance": Measure("m", "Left to the roadworks once the driver has taken over", True),
    "false_alarms": Measure("", "Times that a wide-awake driver was asked for a sign of life"),
    "stop_after_sleep": Measure("s", "From the driver's falling asleep until the car stands"),
    "slow_without_hazard_lights": Measure("s", "Under three quarters of the speed at the start"),
    "warning_delay": Measure("s", "From the hazard lights until the roadside unit has decoded the DENM"),
    "not_passed": Measure("", "Slow vehicles that our car had not overtaken at the end"),
    "crossed_without_yes": Measure("", "Times that our car left its lane without its driver's yes"),
    "longest_standstill": Measure("s", "Of any of our cars"),
    "arrived": Measure("", "Our cars that reached the end of their trip", True),
    "collisions_among_others": Measure("", "Pairs of SUMO's own vehicles that touched, by its account"),
    "traffic_trips": Measure("", "Vehicles that departed during the heat, ours and SUMO's", True),
    "traffic_unfinished": Measure("", "Those of them that were still on their way at the end"),
    "traffic_delay": Measure("s", "Their mean time loss, with any wait for room to depart"),
    "traffic_stops": Measure("", "Times that one of them came to a stop, on average"),
    "traffic_stopped": Measure("%", "Those of them that stopped at least once"),
    "oncoming_margin": Measure("s", "To meeting an oncoming vehicle, while our car is in its lane", True),
}
_SUFFIXES = {"": "", "%": "_percent", "m": "_m", "s": "_s", "km/h": "_kmh", "m/s²": "_mps2", "m/s³": "_mps3"}


def figure_name(name: str) -> str:
    """A measure's name with its unit, as in `smallest_gap_m`."""
    return name + _SUFFIXES[MEASURES[name].unit]


def judge(measures: Measures, limits: Limits) -> tuple[tuple[Criterion, ...], dict[str, float]]:
    """The criteria for the measures that have a limit, and the others as plain figures.

    A distance that never came up cannot be too small. Anything else that could not be measured fails,
    as does a limit on what this kind of heat never measures.
    """
    criteria = []
    for name, limit in limits.items():
        value, (unit, description, lower_bound) = measures.get(name), MEASURES[name]
        if value is None:
            passed = lower_bound and name in measures
        else:
            value = float(value)
            passed = value >= limit if lower_bound else value <= limit
        criteria.append(
            Criterion(name, value, limit, passed, "at least" if lower_bound else "at most", unit, description)
        )
    figures = {
        figure_name(name): float(value)
        for name, value in measures.items()
        if name not in limits and value is not None
    }
    return tuple(criteria), figures


def judge_heat(
    measures: Measures, limits: Limits, waived: Container[str]
) -> tuple[tuple[Criterion, ...], dict[str, float]]:
    """As `judge`, with the standing criteria first. No limit changes those; only a waiver lifts one."""
    standing = {name: 0.0 for name in (*STANDING, SECOND_JUDGE) if name in measures}
    own = {name: limit for name, limit in limits.items() if name not in (*STANDING, SECOND_JUDGE)}
    criteria, figures = judge(measures, standing | own)

    def marked(criterion: Criterion) -> Criterion:
        if criterion.name in waived:
            return replace(criterion, passed=True, waived=True)
        if criterion.name in standing and limits.get(criterion.name):
            return replace(criterion, description=f"{criterion.description}. Only `waive` lifts this limit")
        return criterion

    return tuple(map(marked, criteria)), figures
