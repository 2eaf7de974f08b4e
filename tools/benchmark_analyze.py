"""Times `coop analyze` beside `tshark -T fields` on one capture, and alone on one ten times as long.

    python tools/benchmark_analyze.py

The capture is made here: 20 cars in two lanes send version 2 CAMs at 10 Hz, one in five with a path of ten
points, and one in twenty is lost. No two frames are alike. Both programs write the CAMs' fields to a file;
`coop analyze` also works out its whole summary. Exits with 1 if a target is missed.
"""

import argparse
import os
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.geo.its_time import to_its
from cooperative.geo.utm import UtmFrame
from cooperative.its import OwnState, Profile, RadioSettings, Station, StationType

CARS, INTERVAL, LOSS, SPEED = 20, 0.1, 0.05, 45.0  # at 45 m/s ETSI's rules send a CAM every 0.1 s
LAP = 400  # steps that the stack encodes; later frames are these, with new times and positions
LEAST_RATIO, MOST_GROWTH, MOST_MEMORY_MB, MOST_REPORT_MB = 3.0, 11.0, 500, 20
TSHARK_FIELDS = (
    "frame.time_epoch frame.number its.stationID cam.stationType cam.generationDeltaTime its.latitude"
    " its.longitude its.altitudeValue its.speedValue its.headingValue its.longitudinalAccelerationValue"
    " its.yawRateValue its.vehicleLengthValue cam.vehicleWidth cam.driveDirection"
)
START = 1_700_000_000.0
_STAMP, _CAM = 34, 58  # offsets in the frame
_GENERATED, _LATITUDE = 64, 107  # where these end in a CAM, in bits
_NORTHWARDS = 404  # units of latitude in a step


class Run(NamedTuple):
    wall: float
    cpu: float
    memory_mb: float


def lap() -> list[list[bytes]]:
    settings = RadioSettings(profile=Profile.ETSI)
    cars = [Station(number + 1, StationType.PASSENGER_CAR, UtmFrame(31), settings) for number in range(CARS)]
    steps = []
    for step in range(LAP):
        frames = []
        for number, car in enumerate(cars):
            east, north = 500_000 + 3.5 * (number % 2), 1_000_000 + 30 * number + SPEED * INTERVAL * step
            state = OwnState(east, north, 1.5708, SPEED, 0.1, 0.01, length=4.3, width=1.8, position_std=0.05)
            frames += car.transmit(START + step * INTERVAL, state)
        steps.append(frames)
    return steps


def write_capture(path: Path, count: int) -> None:
    steps, chance, written, step = lap(), random.Random(1), 0, 0
    with PcapWriter(path) as writer:
        while written < count:
            now = START + step * INTERVAL
            stamp, onwards = to_its(now), (step - step % LAP) * _NORTHWARDS
            for frame in [frame for frame in steps[step % LAP] if chance.random() > LOSS][: count - written]:
                head = int.from_bytes(frame[_CAM : _CAM + 14]) + (onwards << 112 - _LATITUDE)
                head = head & ~(0xFFFF << 112 - _GENERATED) | stamp % 65536 << 112 - _GENERATED
                network = frame[:_STAMP] + struct.pack("!I", stamp % 2**32) + frame[_STAMP + 4 : _CAM]
                writer.write(
                    now + chance.uniform(0.002, 0.01), network + head.to_bytes(14) + frame[_CAM + 14 :]
                )
                written += 1
            step += 1


def run(command: list[str], output: Path) -> Run:
    with output.open("wb") as file:
        begun = time.perf_counter()
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed with status {process.returncode}: {' '.join(command)}")
    return Run(time.perf_counter() - begun, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def measure(folder: Path, frames: int, rounds: int) -> bool:
    short, long, output = folder / "short.pcap", folder / "long.pcap", folder / "output"
    write_capture(short, frames)
    write_capture(long, 10 * frames)
    analyze = [sys.executable, "-m", "cooperative", "analyze", "--json"]
    ours = [*analyze, "--csv", str(folder / "cams.csv")]
    theirs = [
        "tshark",
        "-n",
        "-r",
        str(short),
        "-T",
        "fields",
        *(f"-e{name}" for name in TSHARK_FIELDS.split()),
    ]
    pairs = [(run([*ours, str(short)], output), run(theirs, folder / "fields")) for _ in range(rounds)]
    rows = [len((folder / name).read_bytes().splitlines()) for name in ("cams.csv", "fields")]
    if rows != [frames + 1, frames]:
        sys.exit(f"the two programs gave {rows} lines for {frames} frames")
    coop, tshark = (min(runs) for runs in zip(*pairs, strict=True))
    longer = run([*ours, str(long)], output)
    reported = run([*analyze, "--out", str(folder), str(long)], output)
    report_mb = (folder / "report.html").stat().st_size / 1e6

    print(f"{'':38}{'wall s':>8}{'CPU s':>8}{'MB':>6}")
    names = (
        f"tshark, {frames}",
        f"coop analyze, {frames}",
        f"coop analyze, {10 * frames}",
        "  the same with --out",
    )
    for name, result in zip(names, (tshark, coop, longer, reported), strict=True):
        print(f"{name:38}{result.wall:8.2f}{result.cpu:8.2f}{result.memory_mb:6.0f}")
    ratio, growth = tshark.wall / coop.wall, longer.wall / coop.wall
    print(f"{ratio:.1f} times as fast as tshark, {tshark.cpu / coop.cpu:.1f} by CPU; at least {LEAST_RATIO}")
    print(f"{growth:.1f} times as long for ten times the frames; at most {MOST_GROWTH}")
    print(f"the report has {report_mb:.1f} MB; at most {MOST_REPORT_MB}. Load: {os.getloadavg()[0]:.1f}")
    small = max(longer.memory_mb, reported.memory_mb) < MOST_MEMORY_MB and report_mb < MOST_REPORT_MB
    return ratio >= LEAST_RATIO and growth <= MOST_GROWTH and small


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--frames", type=int, default=200_000)
    parser.add_argument("--rounds", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is not compiled at every start
    if shutil.which("tshark") is None:
        sys.exit("tshark is not installed")
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if measure(Path(folder), options.frames, options.rounds) else 1)


if __name__ == "__main__":
    main()
