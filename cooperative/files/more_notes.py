"""Units and meanings of the fields whose own comments lack them, by class and field, in a comment's form.

A new field needs no entry: begin its comment with the unit. A test refuses a unit that stands in both places.
"""

_AGE = "s after which {} counts as lost"
_ERROR = "share by which the true {} may lie above or below the profile's"
_EAST_NORTH = {"x": "m east, in UTM", "y": "m north, in UTM"}
_HEADING = {"heading": "rad anticlockwise from east"}
_PLACE = {"latitude": "deg north", "longitude": "deg east"}

MORE_NOTES: dict[str, dict[str, str]] = {
    # Scenarios and conditions
    "ScenarioFile": {
        "format": "the version of the file's format",
        "name": "the title of the report; if it is left out, the file's name is taken",
        "kind": "what happens in the heat",
        "conditions": "a built-in name or a file",
        "map": "a built-in name or a file",
        "vehicle": "the profile of the cars: a built-in name or a file",
        "driver": "who drives the cars; `stack` is ours",
        "planner": '"file.py:Class", "package.module:Class" or "default"',
        "controller": "as for `planner`",
        "forgeries": "the forged messages that a station sends",
        "waive": "the standing criteria that do not count",
    },
    "Cue": {"at": "from the start of the heat", "lane": "to change to", "speed": "to reach"},
    "MergeTable": {"speed_a": "of platoon A at the start", "speed_b": "of platoon B at the start"},
    "PlatoonTable": {"speeds": "rows of a time and the leader's speed"},
    "RoadChoice": {"start": "deg of latitude and longitude", "end": "deg of latitude and longitude"},
    "RadioConditions": {
        "loss": "of frames that are lost",
        "latency": "from sending to receiving",
        "outage": "that an outage lasts",
        "power": "with which a station sends",
        "background": "share of the channel that stations outside the heat take",
        "sends": "false makes the station mute",
        "hears": "false makes it deaf",
    },
    "SensorConditions": {
        "gnss_std": "deviation of a fix",
        "radar_std": "deviation of a detection's position",
        "drift_across": "m at most, across the lane",
        "radar_clutter": "number",
    },
    "Fleet": {
        "lag": "from commanded to real acceleration",
        "load": "number",
        "delay_error": _ERROR.format("dead time"),
        "brake_error": _ERROR.format("braking"),
        "steering_error": _ERROR.format("steering ratio"),
        "trucks": "how many of the cars are trucks",
        "short_range_share": "of the cars that are heard only within `short_range`",
        "uneven_share": "of the cars that send at `uneven_rate`",
        "router_share": "of the cars that send through the GCDC router",
    },
    "Surroundings": {"slope": "share", "gantry_every": "m on average"},
    "Fault": {"start": "from the start of the heat", "end": "s; by default it never ends"},
    "Other": {"length": "m", "width": "m"},
    # The stack
    "Spacing": {"standstill": "between the bumpers at rest", "headway": "the time gap on top of that"},
    "TrackingSettings": {"gate": "number"},
    "Following": {"headway_per_root_delay": "number; the string-stable headway over the root of the delay"},
    "HealthSettings": {
        "radio_age": "s",
        "gnss_age": "s",
        "radar_age": _AGE.format("a radar"),
        "odometry_age": "s",
        "interface_age": _AGE.format("the vehicle interface"),
        "longest_without_gnss": "s",
        "gnss_grace": "s",
        "longest_without_radar": "s",
    },
    "CooperationSettings": {"attention_lasts": "s"},
    "OvertakingSettings": {"patience": "s", "yes_lasts": "s", "timeout": "s"},
    # Vehicle profiles
    "Geometry": {"length": "m", "width": "m", "wheelbase": "m", "track": "m", "rear_axle": "m"},
    "Brake": {"curve": "number", "released_position": "number"},
    "Accelerator": {"voltage_a": "V, released and floored", "voltage_b": "V, released and floored"},
    "Steering": {"ratio": "number"},
    "SpeedControl": {
        "throttle_gain": "number",
        "throttle_gain_per_speed": "number",
        "brake_gain": "number",
        "brake_gain_per_speed": "number",
        "loop_gain": "number",
    },
    "Safety": {"steering_override_angle": "rad"},
    "Noise": {"single": "m", "differential": "m", "rtk_float": "m", "rtk_fixed": "m"},
    "Reading": {"scale": "number", "offset": "number; in SI"},
    "Writing": {"scale": "number", "offset": "number"},
    "CrossingTable": _PLACE,
    "ClockSettings": {"speed": "times real time", "origin": "s"},
    "Corrections": {"wheel_scale": "number"},
    # Maps
    "MapFile": _PLACE,
    "LaneSpan": {"end": "m along the line", "solid": "m"},
    "Section": {"start": "m along the road"},
    "SectionLane": {"end": "m"},
    "LaneExit": {"along": "m"},
    "StopLine": {"along": "m along the road"},
    "RoadConflict": {
        "start": "m along the road",
        "end": "m along the road",
        "path": "m",
        "line": "m",
        "onto": "m",
    },
    # What planners and controllers get and give
    "Scene": {
        "now": "s of Unix time",
        "station_id": "our own",
        "ego": "our own car",
        "signals": "the organiser's",
        "all_radars_live": "no radar has fallen silent",
        "hazards": "what DENMs warn of",
        "set_speed": "m/s",
    },
    "Ego": _EAST_NORTH
    | _HEADING
    | {
        "time": "s of Unix time",
        "speed": "m/s",
        "yaw_rate": "rad/s, positive to the left",
        "acceleration": "m/s²",
        "position_std": "m, the deviation of its position",
        "along": "m along the road",
        "lateral": "m left of the centre of lane 1",
        "heading_error": "rad",
    },
    "Neighbour": _EAST_NORTH
    | _HEADING
    | {
        "station_id": "if it is known to have a radio",
        "lane": "1 is the rightmost",
        "speed": "m/s",
        "lateral_speed": "m/s to the left",
        "acceleration": "m/s²",
        "length": "m",
        "width": "m",
        "position_std": "m, the deviation of its position",
        "iclcm_age": "s since its last iCLCM",
        "lateral_goal": "m",
    },
    "Iclcm": {
        "rear_axle": "m",
        "response_lag": "s",
        "response_delay": "s",
        "target_acceleration": "m/s² that its controller asks for",
        "headway": "s",
        "cruise_speed": "m/s",
        "mio_range": "m to its most important object, the vehicle ahead of it",
        "mio_bearing": "rad, positive to the left",
        "mio_range_rate": "m/s",
        "distance_in_zone": "m",
    },
    "Hazard": _EAST_NORTH | _HEADING | {"speed": "m/s", "speed_limit": "m/s", "length": "m"},
    "Lanes": {"time": "s of Unix time"},
    "Known": {"end": "m"},
    "Light": {"lasts_until": "s", "ends_by": "s", "next_green": "s"},
    "SignalLine": {"along": "m along the road"},
    "Approach": {"time": "s of Unix time", "known": "m", "we_are_at": "m"},
    "Plan": {
        "path": "where to steer",
        "acceleration": "m/s²",
        "targets": "the vehicles to keep a distance to",
        "state": "a name for the report and the HMI",
    },
    "PathPoint": {"slope": "number"},
    "Intent": {"distance_in_zone": "m driven since the zone was entered"},
    "Wish": {"reason": "for the report"},
    "Demand": {
        "acceleration": "m/s²; negative brakes",
        "front_wheel_angle": "rad, positive to the left",
        "headway": "s",
        "emergency": "the controller is braking beyond comfort to avoid a collision",
    },
    "ControlContext": {"lag": "first-order, from commanded to real acceleration", "delay": "of dead time"},
    "Crossing": {"arrive_at": "s"},
    "Junction": {"x": "m", "y": "m", "heading": "rad", "speed_limit": "m/s"}
    | {"lane_width": "m", "zone_radius": "m", "turn_radius": "m"},
}
