"""The planners' thresholds."""

from typing import Annotated

import msgspec

from cooperative.planning.membership.settings import MembershipSettings
from cooperative.settings import NonNegative, Positive, Settings

_StationId = Annotated[int, msgspec.Meta(ge=0, le=4_294_967_295)]


class Spacing(Settings, frozen=True):
    """The challenge's following distance: standstill + headway x speed."""

    standstill: Annotated[float, msgspec.Meta(ge=1, le=100)] = 10.0  # m
    headway: Annotated[float, msgspec.Meta(ge=0.2, le=10)] = 1.0  # s

    def gap(self, speed: float) -> float:
        return self.standstill + self.headway * speed


class LaneSettings(Settings, frozen=True):
    catch_up: NonNegative = 3.0  # m/s over the set speed that a follower may drive to close a gap
    platoon_reach: Positive = 150.0  # m; a car farther ahead is not caught up with
    change_time: Positive = 5.0  # s for a lane change, which peaks at 0.8 m/s² sideways
    shortest_change: Positive = 25.0  # m, from standstill
    side_shift: NonNegative = 0.45  # m away from traffic in the next lane, so that GNSS drift cannot touch
    side_reach: Positive = 45.0  # m ahead and behind within which that traffic counts
    lateral_acceleration: Positive = 2.0  # m/s² in bends
    roadworks_margin: Positive = 35.0  # m short of roadworks to stop, which leaves room to pull out
    notice: Positive = (
        35.0  # s before a lane must have been left, for each change, from which a route leaves it
    )
    ask_ahead: Positive = 15.0  # s before it must slow for a lane's end at which a car that cannot see asks
    told_clear_for: Positive = 3.0  # s for which the driver's word holds that the next lane is clear
    overtakes: bool = True  # on a route's motorways: passes slow vehicles, and returns to the kerb
    worth_passing: Positive = 2.0  # m/s that another lane must be faster
    foresight: Positive = 8.0  # s ahead for which a lane's speed is judged
    start_timeout: Positive = 2.0  # s that the platoon may move before we follow without the start signal


class MergeSettings(Settings, frozen=True):
    speed: Positive = 40 / 3.6  # m/s
    # m before the roadworks in which lanes may be changed. Without it, the merge request opens the zone.
    zone_length: Positive | None = None
    extra_gap: NonNegative = 3.0  # m added while a gap is made, so that the check need not wait on a tail
    standstill_share: Positive = 0.7  # of the standstill distance, and...
    headway_share: Positive = 0.6  # ...of the headway, that a gap needs before a car enters it
    abort_share: Positive = 0.45  # of the standstill distance, under which a lane change is given up
    look_speed: Positive = 3.5  # m/s under the lane's speed while dropping back to look
    signal_time: NonNegative = 0.4  # s of blinker and merge flag before the wheel moves
    easing: Positive = 0.7  # m/s² with which a car that has a partner approaches the roadworks
    # How long each wait may last, in seconds. The tables say what follows.
    request_timeout: Positive = 5.0
    answer_timeout: Positive = 3.0
    silence_timeout: Positive = 1.0  # on top of the 3 s after which a station counts as silent
    partner_timeout: Positive = 4.0
    consent_timeout: Positive = 6.0
    gap_timeout: Positive = 25.0
    look_timeout: Positive = 35.0  # for each half of a look; a 16 m truck takes 22 s to drop back
    head_timeout: Positive = 10.0  # for a car ahead to show the head flag
    queue_timeout: Positive = 40.0  # without any car ahead merging
    turn_timeout: Positive = 180.0  # for a partner's turn to come: nine cars ahead of it at 20 s each
    merge_timeout: Positive = 45.0
    rest_time: Positive = 15.0  # for which a partner that was given up on is not asked again
    flag_time: NonNegative = 1.0  # s for which the head flag is shown at least, so that the next car sees it
    unasked_within: Positive = 500.0  # m before the roadworks from which a request is overdue


class IntersectionSettings(Settings, frozen=True):
    speed_limit: Positive = 30 / 3.6  # m/s in the zone
    speed_margin: NonNegative = 0.06  # m/s under the limit at the entry, to be within 0.5 km/h and never over
    cruise_margin: NonNegative = 0.4  # m/s under the limit inside the zone, as pulling away overshoots
    centre_line_margin: NonNegative = 1.35  # m from our flank to the oncoming lane, for GNSS drift
    start_tolerance: Positive | None = 0.3  # m from its lane's centre, within which the car is lined up
    safety_distance: Positive = 7.5  # m
    position_margin: NonNegative = 3.5  # m on top, for our GNSS drift and the priority car's
    approach_acceleration: Positive = 1.6  # m/s², the most that an arrival may ask for
    stop_deceleration: Positive = 1.7  # m/s²
    late_margin: Positive = 4.0  # s between our leaving the conflict and a late priority car's reaching it
    wait_timeout: Positive = 30.0  # s
    phase_timeout: Positive = 120.0  # s for any other state


class CorridorSettings(Settings, frozen=True):
    reach: Positive = 400.0  # m behind us at which an emergency vehicle is made room for
    shift: Positive = 1.5  # m from the lane's centre, which leaves 4.7 m between two cars
    edge_margin: NonNegative = 1.15  # m that it still keeps to the edge of the asphalt, for GNSS drift
    speed: Positive = 50 / 3.6  # m/s
    passed: Positive = 15.0  # m of gap, once it is ahead, before we re-form
    timeout: Positive = 120.0  # s


class LightSettings(Settings, frozen=True):
    use_timing: bool = True  # False reacts to the colour alone, for comparison
    imported: bool = False  # the signals of an OpenStreetMap, Lanelet2 or SUMO map count as mapped lights
    reach: Positive = 500.0  # m ahead within which a light is minded; a little more than the radio's
    fresh_for: Positive = 3.0  # s; longer than any outage that we expect to end
    green_believed_for: Positive = 1.2  # s, if no later end is promised; real junctions send once a second
    shortest_amber: NonNegative = 3.0  # s, as is usual at 50 km/h
    margin: NonNegative = 4.0  # m short of the line to stop: the position's error, and the stop's own
    position_error: NonNegative = 2.5  # m by which GNSS may be off along the road
    deceleration: Positive = 1.5  # m/s² of a stop that is foreseen
    firm_deceleration: Positive = 2.5  # m/s² up to which the car stops for an amber that it could clear
    coasting: Positive = 1.0  # m/s², the most with which the speed is changed to meet a green
    allowed_for: Positive = 10.0  # s for which the driver's yes holds


class JunctionSettings(Settings, frozen=True):
    obeyed: bool | None = (
        None  # the map's signs and right of way; by default on a road whose lanes go by stretch
    )
    margin: NonNegative = 2.0  # m short of a conflict to wait at, for GNSS drift
    deceleration: Positive = 1.5  # m/s² of a stop that is foreseen
    firm_deceleration: Positive = 3.0  # m/s² up to which a gap that was taken is given up again
    acceleration: Positive = 1.6  # m/s² with which a gap is taken
    creeping_speed: Positive = 1.5  # m/s
    # s for which a vehicle that cannot be seen is taken to drive on. By then it sees us, and eases off.
    unseen_for: Positive = 4.0
    gap_holds: Positive = 0.25  # s for which a finding must hold: more than one look at the other lanes
    look_time: Positive = 3.0  # s for which the view may clear, before the driver is asked
    told_clear_for: Positive = 10.0  # s for which the driver's yes holds


class PlanningSettings(Settings, frozen=True):
    escapes: bool = True  # False follows the protocols to the letter, for comparison
    lane: LaneSettings = LaneSettings()
    merge: MergeSettings = MergeSettings()
    intersection: IntersectionSettings = IntersectionSettings()
    corridor: CorridorSettings = CorridorSettings()
    lights: LightSettings = LightSettings()
    junctions: JunctionSettings = JunctionSettings()
    organiser_ids: tuple[_StationId, _StationId] = (0, 100)  # the first and the last whose signals count
    membership: MembershipSettings = MembershipSettings()

    def __post_init__(self) -> None:
        if self.organiser_ids[0] > self.organiser_ids[1]:
            raise ValueError("`organiser_ids` is the first id and then the last")
