"""Reaching a place at a given time and speed.

The acceleration is a(t) = C0 t² + C1 t + C2, with a(T) = 0 and the speed and distance met at T. Solved in
normalised time u = t / T, the system is the same for every T, so it stays well conditioned; only its gain on
errors grows as T shrinks, and the caller stops re-planning before that matters.
"""

from typing import NamedTuple

_SAMPLES = [index / 10 for index in range(11)]


class Arrival(NamedTuple):
    duration: float
    start_speed: float
    terms: tuple[float, float, float]  # of u², u and 1

    def acceleration(self, t: float) -> float:
        u, (square, linear, constant) = t / self.duration, self.terms
        return constant + u * (linear + u * square)

    def speed(self, t: float) -> float:
        u, (square, linear, constant) = t / self.duration, self.terms
        return self.start_speed + t * (constant + u * (linear / 2 + u * square / 3))

    def too_fast(self, acceleration: float, speed: float) -> bool:
        times = [u * self.duration for u in _SAMPLES]
        return any(abs(self.acceleration(t)) > acceleration or self.speed(t) > speed for t in times)

    def reverses(self) -> bool:
        return any(self.speed(u * self.duration) < -0.01 for u in _SAMPLES)


def plan_arrival(distance: float, speed: float, final_speed: float, duration: float) -> Arrival:
    gain = (final_speed - speed) / duration  # square / 3 + linear / 2 + constant
    surplus = (distance - speed * duration) / duration**2  # square / 12 + linear / 6 + constant / 2
    constant = 12 * surplus - 6 * gain
    square = 36 * surplus - 24 * gain
    return Arrival(duration, speed, (square, -square - constant, constant))


def earliest_arrival(
    distance: float, speed: float, final_speed: float, duration: float, acceleration: float, top_speed: float
) -> float | None:
    """The first duration from `duration` on that keeps within the limits; None if none in a minute does."""
    for quarter in range(240):
        later = duration + quarter / 4
        arrival = plan_arrival(distance, speed, final_speed, later)
        if not arrival.too_fast(acceleration, top_speed) and not arrival.reverses():
            return later
    return None
