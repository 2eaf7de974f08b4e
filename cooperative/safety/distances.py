"""Safe distances, after RSS (Shalev-Shwartz, Shammah and Shashua, 2017).

A follower is safe if it can still stop short of where its leader stops when that brakes its hardest:

    gap >= margin + follower's way to a stop - leader's way to a stop
    way to a stop = speed x response + speed² / (2 x braking)

A leader's response is negative by the time that we need to notice its braking. It is positive where a fresh
iCLCM announces the braking before it begins.
"""

from collections.abc import Iterable

import msgspec

from cooperative.geo.geometry import Geometry
from cooperative.its import ControllerType
from cooperative.perception.neighbour import STALE, Neighbour
from cooperative.safety.assumptions import Assumptions

STEP_ALLOWANCE = 0.1  # s on top of our reaction, for the step itself and for a lag that is longer than stated
_DEVIATIONS = 2.0  # of a neighbour's position, taken off a gap that is to be entered
_LEAVING = 0.5  # of the safe distance, under which a gap that is being entered is given up


def way_to_stop(speed: float, response: float, braking: float) -> float:
    return speed * response + speed * abs(speed) / (2 * braking)


def announced(other: Neighbour) -> float | None:
    message = other.iclcm
    return (
        None
        if message is None or message.controller == ControllerType.MANUAL
        else message.target_acceleration
    )


class SafeDistances(msgspec.Struct, frozen=True):
    geometry: Geometry
    reaction_time: float  # s from a command to the car's answer
    brakes: float  # m/s² that the profile gives
    assumptions: Assumptions = Assumptions()

    @property
    def braking(self) -> float:
        """What we count on. It is never more than a leader's, or the two could meet before both stand."""
        return min(self.brakes * self.assumptions.own_braking_share, self.assumptions.others_braking)

    def notice(self, leader: Neighbour, age: float | None = None) -> float:
        """How many seconds before it begins we learn of a leader's braking. `age` replaces its iCLCM's."""
        message, unannounced = leader.iclcm, -self.assumptions.sensing_time
        if message is None or announced(leader) is None:
            return unannounced
        its_reaction = min(
            (message.response_lag or 0.0) + (message.response_delay or 0.0), self.reaction_time
        )
        return max(its_reaction - (leader.iclcm_age if age is None else age), unannounced)

    def to_leader(self, speed: float, leader_speed: float, notice: float) -> float:
        ours = way_to_stop(max(speed, 0.0), self.reaction_time + STEP_ALLOWANCE, self.braking)
        return self.assumptions.margin + max(ours - self.leaders_way(leader_speed, notice), 0.0)

    def leaders_way(self, speed: float, notice: float) -> float:
        """Negative for a vehicle that comes towards us, which responds as a follower does."""
        assumptions = self.assumptions
        if speed < 0:
            return way_to_stop(speed, assumptions.follower_response, assumptions.follower_braking)
        return max(way_to_stop(speed, notice, assumptions.others_braking), 0.0)

    def to_follower(self, speed: float, follower_speed: float) -> float:
        assumptions = self.assumptions
        its = way_to_stop(
            max(follower_speed, 0.0), assumptions.follower_response, assumptions.follower_braking
        )
        ours = way_to_stop(max(speed, 0.0), 0.0, max(self.brakes, assumptions.follower_braking))
        return assumptions.margin + max(its - ours, 0.0)

    def to(self, speed: float, other: Neighbour) -> float:
        """The gap at which we could share a lane with `other`, ahead or behind."""
        if other.offset > 0:
            return self.to_leader(speed, other.speed, self.notice(other))
        return self.to_follower(speed, other.speed)

    def may_enter(self, speed: float, other: Neighbour, least: float = 0.0) -> bool:
        """`least` is a gap that a protocol or courtesy asks for in any case."""
        return other.clearance >= max(self.to(speed, other), least) + _DEVIATIONS * other.position_std

    def to_enter_behind(self, speed: float, leader: Neighbour) -> float:
        """The gap to aim for, so that `may_enter` holds at equal speeds and also while messages are lost."""
        return self.to_leader(speed, speed, self.notice(leader, STALE)) + _DEVIATIONS * leader.position_std

    def must_leave(self, speed: float, other: Neighbour, least: float = 0.0) -> bool:
        return other.clearance < max(_LEAVING * self.to(speed, other), least)

    def clear_of_unknown(
        self, speed: float, known: tuple[float, float], traffic_speed: float, traffic: Iterable[Neighbour]
    ) -> bool:
        """For a known stretch around our centre: a vehicle may come just behind it, and stand just ahead.

        Neither can reach us past one of `traffic` that is in the stretch.
        """
        half, within = self.geometry.length / 2, [v.offset for v in traffic if known[0] < v.offset < known[1]]
        behind = min(within, default=0.0) < 0 or -known[0] - half >= self.to_follower(speed, traffic_speed)
        return behind and (max(within, default=0.0) > 0 or known[1] - half >= self.to_leader(speed, 0.0, 0.0))

    def may_cross(
        self, time_to_clear: float, others_distance: float, others_speed: float, speed: float = 0.0
    ) -> bool:
        """Whether a vehicle that has the right of way is still a safe distance off when we have cleared.

        `speed` is ours along its lane by then, where we join that lane.
        """
        return others_distance - others_speed * time_to_clear >= self.to_follower(speed, others_speed)
