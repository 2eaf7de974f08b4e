"""How hard the car must brake, from kinematics alone."""

import math

_LEAST_ROOM = 0.05  # m, so that a line that is already crossed asks for all there is, not for infinity
_STOP_GAIN = 1.0  # 1/s
_AT_THE_LINE = 0.5  # m


def after(speed: float, acceleration: float, time: float) -> tuple[float, float]:
    """The distance driven and the speed reached, by a vehicle that stops rather than reverses."""
    if acceleration < 0 <= speed:
        time = min(time, speed / -acceleration)
    return speed * time + acceleration * time**2 / 2, speed + acceleration * time


def needed_deceleration(room: float, speed: float, front_speed: float, front_deceleration: float) -> float:
    """The constant deceleration that uses up no more than `room`, behind a vehicle that brakes to a stop."""
    room, closing = max(room, _LEAST_ROOM), speed - front_speed
    if speed <= 0:
        return 0.0
    if front_speed <= 0:
        return speed**2 / (2 * room)
    if closing > 0 and front_deceleration * 2 * room < front_speed * closing:
        return front_deceleration + closing**2 / (2 * room)  # the speeds meet while both still move
    if front_deceleration <= 0:
        return 0.0
    return speed**2 / (2 * room + front_speed**2 / front_deceleration)


def speed_to_stop_in(distance: float, deceleration: float, reaction_time: float) -> float:
    lost = deceleration * reaction_time
    return math.sqrt(lost**2 + 2 * deceleration * max(distance, 0.0)) - lost


def stop_at_line(distance: float, speed: float, deceleration: float) -> float:
    """The acceleration that joins, and then rides, the curve of a stop at `deceleration`."""
    if distance < _AT_THE_LINE:
        return -max(deceleration / 2, speed**2 / (2 * _AT_THE_LINE))
    allowed = math.sqrt(2 * deceleration * distance)
    if speed >= allowed:
        return -(speed**2) / (2 * distance)
    return _STOP_GAIN * (allowed - speed) - deceleration * speed / allowed
