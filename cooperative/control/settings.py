"""The controllers' gains and limits."""

from typing import Literal

from cooperative.settings import NonNegative, Positive, Settings, Share


class Following(Settings, frozen=True):
    law: Literal["cacc", "dead-beat"] = "cacc"  # "dead-beat" is the DRIVERTIVE paper's equation 10
    gap_gain: Positive = 0.2  # 1/s², Ploeg's kp
    rate_gain: Positive = 0.7  # 1/s, Ploeg's kd
    look_ahead: Positive = 1.0  # s, equation 10's time step; at the real 0.04 s it chatters
    # Without messages the measured acceleration is fed forward. It comes late, so the figures differ.
    radar_only_headway: Positive = 1.6  # s
    radar_only_rate_gain: Positive = 0.9  # 1/s
    radar_only_feed_forward: Share = 0.6
    # The string-stable headway grows with the root of the delay: 0.61 s at 0.1 s, 1.41 s at 0.5 s.
    headway_per_root_delay: NonNegative = 1.95
    recovered_delay: NonNegative = 0.09  # s of that delay which the law's lead term makes up for
    headway_speed: Positive = 0.6  # m/s at which a change of headway moves the gap: no braking wave
    opening_speed: Positive = 2.8  # m/s under the speed of the car ahead, at most, to open a gap
    closing_deceleration: Positive = 1.0  # m/s² with which a large gap is closed
    safety_reserve: NonNegative = 2.0  # m kept beyond the guard's safe distance, so that it need not act
    partner_deceleration: Positive = 1.6  # m/s², the most for a car in another lane


class Cruise(Settings, frozen=True):
    gain: Positive = 0.8  # 1/s
    limit: Positive = 1.2  # m/s², to reach a new set speed


class Limits(Settings, frozen=True):
    comfort: Positive = 2.0  # m/s², both ways
    comfort_margin: NonNegative = 0.15  # m/s² kept under that, as a light car overshoots its command
    jerk: Positive = 3.0  # m/s³ of the command; the car's lag smooths it further
    emergency: Positive = 9.0  # m/s², when comfort would not avoid a collision
    emergency_jerk: Positive = 60.0  # m/s³
    emergency_gap: Positive = 6.5  # m that emergency braking leaves, if the standstill distance is more
    last_moment: Share = 0.6  # of the car's brakes: a doubted object is braked for once it takes this much
    doubt_ends: Positive = 45.0  # m; nearer than this, a bridge or a gantry is above the radar's beam
    doubt_slowing: NonNegative = 4.0  # m/s given up at most for a standing object that may be overhead


class ControlSettings(Settings, frozen=True):
    following: Following = Following()
    cruise: Cruise = Cruise()
    limits: Limits = Limits()
    learn_steering: bool = True  # makes up for understeer and a wrong steering ratio while driving
