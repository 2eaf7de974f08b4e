"""Times the way from a frame to a CAM beside FlexStack's, and a station's step in a simulated convoy.

FlexStack is no dependency of the package. Install it out of the way, and name the folder:

    python -m pip install --target /tmp/flexstack v2xflexstack
    python tools/benchmark_receive.py --peer /tmp/flexstack

Nothing is sent: frames go from memory to each receiver. Exits with 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib import import_module, metadata
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from cooperative.geo.utm import UtmFrame
from cooperative.its import Iclcm, OwnState, Profile, RadioSettings, Station, StationType, read_frame

STATION_COUNTS = (10, 50, 200)
FRAMES = 2000  # a round; more than any cache holds, and no two alike
ROUNDS = 7  # the fastest counts, as the least disturbed
LEAST_RATIO = 2.0
MOST_GROWTH = 1.25  # of the cost of a frame, from the fewest stations to the most
STEP = 0.04  # s
CAM_INTERVAL = 0.1  # s; at 45 m/s ETSI's rules send a CAM this often
ETHERNET_SIZE = 14
UTM = UtmFrame(31)


def convoy(count: int, profile: Profile) -> list[Station]:
    settings = RadioSettings(profile=profile)
    return [Station(number + 1, StationType.PASSENGER_CAR, UTM, settings) for number in range(count)]


def driving(number: int, elapsed: float) -> OwnState:
    east = 680_800 + 20 * number + 45 * elapsed
    return OwnState(east, 5_704_700, 0.01, 45.0, 0.1, 0.01, length=4.3, width=1.8, position_std=0.05)


def traffic(count: int, end: float) -> list[bytes]:
    """CAMs from `count` cars, up to the time `end`. One in five has a full path history."""
    stations, steps = convoy(count, Profile.ETSI), 60 + FRAMES // count
    frames = []
    for step in range(steps):
        for number, station in enumerate(stations):
            now = end - (steps - step) * CAM_INTERVAL
            frames += station.transmit(now, driving(number, step * CAM_INTERVAL))
    return frames[-FRAMES:]


def per_frame(receive: Callable[[bytes], bool], frames: list[bytes]) -> float:
    """Microseconds of CPU time. `receive` says whether it got a CAM."""
    started = time.process_time()
    delivered = sum(map(receive, frames))
    spent = time.process_time() - started
    if delivered != len(frames):
        raise RuntimeError(f"only {delivered} of {len(frames)} CAMs were delivered")
    return spent / len(frames) * 1e6


def time_reading(frames: list[bytes]) -> float:
    read_frame.cache_clear()
    return per_frame(lambda frame: read_frame(frame).message is not None, frames)


def time_station(frames: list[bytes], now: float) -> float:
    listener = Station(9999, StationType.PASSENGER_CAR, UTM, RadioSettings())
    read_frame.cache_clear()
    return per_frame(lambda frame: bool(listener.receive(now, [frame], None).awareness), frames)


def load_peer(folder: Path | None) -> str:
    """Runs in the peer's own process, where its pinned asn1tools does not replace ours."""
    if folder is not None:
        sys.path.insert(0, str(folder))
    return metadata.version("v2xflexstack")


def peer(name: str) -> Any:
    module, _, member = name.rpartition(".")
    return getattr(import_module(f"flexstack.{module}"), member)


@cache
def peer_coder() -> Any:
    return peer("facilities.ca_basic_service.cam_coder.CAMCoder")()


def time_peer(frames: list[bytes], now: float) -> float:
    """Its GeoNetworking router, BTP router and CAM reception, without a local dynamic map or security."""
    peer("utils.time_service.TimeService").time = staticmethod(lambda: now)
    network = peer("geonet.router.Router")(peer("geonet.mib.MIB")())
    transport = peer("btp.router.Router")(network)
    network.register_indication_callback(transport.btp_data_indication)
    reception = peer("facilities.ca_basic_service.cam_reception_management.CAMReceptionManagement")
    cams: list[object] = []
    reception(peer_coder(), transport).add_application_callback(cams.append)
    transport.freeze_callbacks()

    def receive(packet: bytes) -> bool:
        cams.clear()
        network.gn_data_indicate(packet)
        return bool(cams)

    return per_frame(receive, [frame[ETHERNET_SIZE:] for frame in frames])


def time_steps(count: int, start: float, steps: int = 250) -> tuple[float, float]:
    """Microseconds to transmit and to receive, for one station and step, when each hears all the others."""
    stations = convoy(count, Profile.GCDC2016)
    sending = receiving = 0.0
    for step in range(steps):
        now, states = start + step * STEP, [driving(number, step * STEP) for number in range(count)]
        iclcm = Iclcm(lane=2, mio_id=3, mio_range=10 + step / 100, mio_range_rate=0.1, headway=0.6)
        started = time.process_time()
        sent = [station.transmit(now, own, iclcm) for station, own in zip(stations, states, strict=True)]
        sending += time.process_time() - started
        heard = [[frame for other in sent if other is not mine for frame in other] for mine in sent]
        started = time.process_time()
        for station, frames, own in zip(stations, heard, states, strict=True):
            station.receive(now + STEP, frames, own)
        receiving += time.process_time() - started
    return sending / steps / count * 1e6, receiving / steps / count * 1e6


def compare(peer_process: ProcessPoolExecutor, now: float) -> bool:
    """The receivers take turns, so that a slow spell of the machine falls on all of them."""
    loads = {count: traffic(count, now) for count in STATION_COUNTS}
    rounds: dict[int, list[tuple[float, float, float]]] = {count: [] for count in loads}
    for _ in range(ROUNDS):
        for count, frames in loads.items():
            theirs = peer_process.submit(time_peer, frames, now).result()
            rounds[count].append((time_reading(frames), time_station(frames, now), theirs))
    print("stations  read_frame  Station.receive  FlexStack  ratio")
    costs: list[float] = []
    ratios: list[float] = []
    for count, times in rounds.items():
        reading, station, theirs = map(min, zip(*times, strict=True))
        print(f"{count:8}  {reading:10.1f}  {station:15.1f}  {theirs:9.1f}  {theirs / station:5.1f}")
        costs.append(station)
        ratios.append(theirs / station)
    growth = costs[-1] / costs[0]
    print(f"Least ratio {min(ratios):.1f}, target {LEAST_RATIO}; growth {growth:.2f}, limit {MOST_GROWTH}")
    return min(ratios) >= LEAST_RATIO and growth <= MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peer", type=Path, metavar="FOLDER", help="where v2xflexstack is installed")
    folder, now = parser.parse_args().peer, 1_700_000_000.0
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        try:
            version = pool.submit(load_peer, folder).result()
        except metadata.PackageNotFoundError:
            cure = "run `python -m pip install --target FOLDER v2xflexstack` and give --peer FOLDER"
            print(f"FlexStack is not installed: {cure}", file=sys.stderr)
            return 2
        print(f"Frame to CAM in µs of CPU time, beside FlexStack {version}; the ratio is to Station.receive")
        passed = compare(pool, now)
    print("\nA station's step in µs of CPU time\nstations  transmit  receive")
    for count in STATION_COUNTS[:2]:
        times = [time_steps(count, now + 100 * turn, 2500 // count) for turn in range(ROUNDS)]
        sending, receiving = map(min, zip(*times, strict=True))
        print(f"{count:8}  {sending:8.1f}  {receiving:7.1f}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
