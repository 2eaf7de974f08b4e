"""What bound a step's acceleration. A reason is a small value; whoever shows it puts it into words."""

import enum

import msgspec

from cooperative.perception.neighbour import Neighbour


class Cause(enum.StrEnum):
    CRUISE = "cruise"  # the set speed
    SPEED_LIMIT = "speed limit"  # of the road, of roadworks or of a junction's zone
    BEND = "bend"
    START = "start"  # the signal to start has not come
    FOLLOWING = "following"  # a vehicle in the path
    MAKING_GAP = "making a gap"  # to a vehicle in another lane
    DOUBTED = "doubted object"
    LANE_CHANGE = "lane change"  # getting level with a gap, or holding the speed while steering
    OVERTAKING = "overtaking"
    CORRIDOR = "emergency corridor"
    ARRIVAL = "arrival time"
    LIGHT = "traffic light"
    JUNCTION = "junction"
    LANE_END = "lane end"  # also a closure, or the last place to leave a lane for the route
    ROAD_END = "road end"
    TIGHT_TURN = "tight turn"
    NO_HEADING = "no heading"  # the car creeps until it knows its direction
    RISK = "risk assessment"  # the teammate's limit on the acceleration
    MINIMUM_RISK = "minimum-risk stop"
    BRAKE_REQUEST = "brake request"  # the driver's, as in a braking test
    DRIVER = "driver"  # the stack is not engaged, so its command is not used
    GUARD = "guard"
    EXTERNAL = "external planner"
    PLANNER = "planner"  # a planner that gave no cause
    CONTROLLER = "controller"  # a controller that gave no reason


class Reason(msgspec.Struct, frozen=True):
    cause: Cause
    acceleration: float  # m/s² that it explains; a command that differs from this has been changed since
    vehicle: Neighbour | None = None
    speed: float | None = None  # m/s that the car is to drive at
    stop_in: float | None = None  # m to the line that it is to stop at
    easing: bool = False  # the cause has passed, and the jerk limit holds the brake on a little longer
