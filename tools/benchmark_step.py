"""Times `Stack.step` in dense traffic, and watches its memory through an hour of it.

Every station sends a CAM and an iCLCM at 25 Hz, and the radar reports 40 objects at 12.5 Hz. The frames are
made outside the timed part, and decoded inside it. Exits with 1 if a target is missed.
"""

import argparse
import gc
import random
import sys
import time
from collections.abc import Iterator
from itertools import count, islice

import numpy as np
import side_by_side

from cooperative.actuation import Blinker, Gear, Headlight, Mode, StateReport, Wiper
from cooperative.files.profiles import load_profile
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.utm import UtmFrame
from cooperative.its import ControllerType, Iclcm, OwnState, RadioSettings, Station, StationType
from cooperative.perception import GnssFix, RadarObject, RadarScan, WheelSpeeds
from cooperative.planning import Mission
from cooperative.stack import PERIOD, Inputs, Setup, Stack

LIMITS = {10: 4.0, 100: 20.0, 400: 40.0}  # ms by the number of stations; 400 is past the stack's limits
OBJECTS, LANES, PITCH, SPEED = 40, 3, 36.0, 25.0
STAY = 20.0  # s for which a station is heard, in the hour's drive
MOST_GROWTH = 0.02  # of the allocated blocks, from the hour's second quarter to its last
START, UTM = 1_700_000_000.0, UtmFrame(31)
ROAD = Road.from_segments(UTM, 630_000, 5_700_000, 0.3, [Segment(5000)], Layout(lanes=LANES))
PROFILE = load_profile("citroen-c4")
CABIN = Blinker.OFF, Headlight.OFF, Wiper.OFF, Gear.DRIVE


def place(number: int) -> tuple[float, float]:
    """Ahead of us and to the left: rows of three, in turn ahead and behind."""
    row = number // LANES
    return (row // 2 + 1) * PITCH * (-1 if row % 2 else 1), ROAD.lane_centre(number % LANES + 1)


def scan(now: float, along: float, stations: int, chance: random.Random) -> RadarScan:
    """The stations ahead, and the posts of a barrier that make up the rest."""
    mount = PROFILE.sensors.radars[0].forward
    cars = [
        (n, ahead - 2.2, left, 0.0) for n in range(stations) for ahead, left in [place(n)] if 0 < ahead < 200
    ]
    first = int(along / 4) + 10
    posts = [(1000 + n % 256, n * 4 - along, -4.5, -SPEED) for n in range(first, first + OBJECTS - len(cars))]
    gauss = chance.gauss
    return RadarScan(
        now,
        tuple(
            RadarObject(n, ahead - mount + gauss(0, 0.2), left + gauss(0, 0.2), speed + gauss(0, 0.1), 0.0)
            for n, ahead, left, speed in cars + posts
        ),
    )


def traffic(stations: int, renewing: bool) -> Iterator[tuple[float, Inputs]]:
    """With `renewing`, each station falls silent in turn, and one with a new id takes its place."""
    chance, senders = random.Random(1), dict[int, Station]()
    message = Iclcm(controller=ControllerType.CACC, target_acceleration=0.0, headway=1.0)
    for step in count():
        t = step * PERIOD
        now, along, frames = START + t, SPEED * t, list[bytes]()
        for number in range(stations):
            turn, phase = divmod(t / STAY + number / stations, 1.0) if renewing else (0, 0.0)
            station_id = 1000 + int(turn) * stations + number
            if number not in senders or senders[number].station_id != station_id:
                senders[number] = Station(station_id, StationType.PASSENGER_CAR, UTM, RadioSettings())
            ahead, left = place(number)
            if phase < 0.7:
                own = OwnState(
                    *ROAD.pose(along + ahead, left), SPEED, length=4.4, width=1.8, position_std=0.05
                )
                frames += senders[number].transmit(now, own, message)
        x, y, heading = ROAD.pose(along + PROFILE.sensors.antenna_forward)
        here = UTM.to_geodetic(x, y)
        fix = GnssFix(now, *here, 0.05, SPEED, UTM.bearing_from_heading(heading, *here))
        inputs = Inputs(
            frames=tuple(frames),
            fix=fix if step % 5 in (0, 3) else None,
            wheels=WheelSpeeds(now, SPEED, SPEED),
            scans=(scan(now, along, stations, chance),) if step % 2 else (),
            report=StateReport(now, None, *CABIN, Mode.AUTONOMOUS, hand_brake=False, horn=False),
        )
        yield now, inputs


def new_stack() -> Stack:
    return Stack(Setup(station_id=101, profile=PROFILE, road=ROAD, mission=Mission(speed=SPEED)))


def step_times(stations: int) -> Iterator[list[float]]:
    """In ms, a second's worth at a time, after two seconds in which the tracks settle."""
    drive = list(islice(traffic(stations, renewing=False), 1050 if stations <= 100 else 350))
    stack = new_stack()
    gc.collect()
    gc.freeze()  # as the live loop does once it is set up
    for first in range(0, len(drive), 25):
        times = []
        for now, inputs in drive[first : first + 25]:
            started = time.thread_time()
            outputs = stack.step(now, inputs)
            times.append((time.thread_time() - started) * 1e3)
        if first >= 50:
            if not outputs.scene or len(outputs.scene.neighbours) < min(stations, 100):
                sys.exit(f"of {stations} stations, too few are tracked for the times to mean anything")
            yield times


def time_steps(stations: int) -> bool:
    median, worst = np.percentile(list(step_times(stations)), [50, 99])
    print(f"{stations:8}  {median:6.1f}  {worst:6.1f}  {LIMITS[stations]:5.0f}")
    return bool(worst <= LIMITS[stations])


def compare(name: str) -> None:
    print(f"A step in ms of CPU time, here / in {name}\nstations          median                99 %")
    with side_by_side.checkout(name) as other:
        for stations in LIMITS:
            times = side_by_side.in_turns((side_by_side.ROOT, other), __file__, f"--serve={stations}")
            pairs = np.percentile(times, [50, 99], axis=1)
            print(f"{stations:8}", *(f"{a:5.1f} / {b:4.1f} = {a / b:.2f}" for a, b in pairs))


def watch_memory() -> bool:
    stack, quarters = new_stack(), []
    drive = traffic(10, renewing=True)
    for _ in range(4):
        for now, inputs in islice(drive, round(900 / PERIOD)):
            stack.step(now, inputs)
        gc.collect()
        quarters.append(sys.getallocatedblocks())
    growth = quarters[-1] / quarters[1] - 1
    print(f"Blocks allocated after each quarter of an hour: {quarters}; growth {growth:+.2%}")
    return growth <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="leave out the hour, which takes minutes")
    parser.add_argument("--against", metavar="CHECKOUT", help=side_by_side.HELP)
    parser.add_argument("--serve", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        side_by_side.serve(step_times(options.serve))
        return 0
    print(side_by_side.describe_kernels())
    if options.against:
        compare(options.against)
        return 0
    print("A step in ms of CPU time\nstations  median    99 %  limit")
    passed = [time_steps(stations) for stations in LIMITS]
    return 0 if (options.quick or watch_memory()) and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
