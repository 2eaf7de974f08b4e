"""The check before a drive: what was heard from each device, against what driving needs."""

import math
import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import msgspec

from cooperative.actuation import InterfaceWarning, VehicleInterface
from cooperative.actuation.overrides import OverrideMonitor
from cooperative.devices.gnss.solution import OLDEST, YOUNGEST, Quality
from cooperative.runtime.listening import Heard
from cooperative.stack import Setup

_GNSS_RATE, _RADAR_RATE, _WHEEL_RATE = 4.5, 8.0, 20.0  # Hz, for a platoon
_REJECTED = 0.02  # of a message's frames
_FREE_DISK = 1e9  # bytes
_PAST_THE_END = 50.0  # m
_GNSS_CURES = {
    "serial": "check gnss.path and gnss.baud, the cable, and that you are in the group dialout",
    "tcp": "check gnss.address, and that the receiver's server sends NMEA",
    "gpsd": "start gpsd with the receiver, as in `gpsd -n /dev/ttyACM0`, and check gnss.address",
    "file": "check gnss.path",
}


class Check(msgspec.Struct, frozen=True):
    name: str
    status: Literal["ok", "warn", "fail"]
    found: str
    cure: str = ""


def examine(heard: Heard, setup: Setup, out: Path) -> list[Check]:
    return [
        *_radio(heard, setup),
        *_buses(heard),
        *_signals(heard),
        *_radars(heard),
        *_gnss(heard, setup),
        _disk(out),
    ]


def _radio(heard: Heard, setup: Setup) -> Iterator[Check]:
    link = heard.profile.radio
    if link is None:
        yield Check("radio", "warn", "the profile has none", "add [radio] to cooperate")
    elif problem := heard.problems.get("radio"):
        cure = "radio.listen must be an address of this computer that nothing else listens on"
        if link.link == "ethernet":
            cure = f"bring {link.interface} up in OCB mode, and run with the right CAP_NET_RAW"
        yield Check("radio", "fail", problem, cure)
    elif setup.station_id in heard.stations:
        yield Check("radio", "fail", f"another station has our id {setup.station_id}", "change station_id")
    elif heard.stations:
        rate = heard.stations.total() / heard.seconds
        yield Check("radio", "ok", f"{rate:.0f} messages a second from {len(heard.stations)} station(s)")
    elif heard.unread:
        reason = heard.unread.most_common(1)[0][0].replace("_", " ")
        found = f"{heard.unread.total()} frames, and none can be read ({reason})"
        yield Check(
            "radio", "fail", found, "set radio.link to what the box sends: udp2eth, geonetworking or btp"
        )
    else:
        yield Check(
            "radio",
            "warn",
            "open, but nobody is heard",
            "if others are sending, check where the box delivers",
        )


def _buses(heard: Heard) -> Iterator[Check]:
    for name, bus in heard.profile.can.items():
        key, frames = f"can.{name}", heard.can_frames[name]
        if problem := heard.problems.get(key):
            cure = f"check that the {bus.interface} adapter {bus.channel} is there, and its options"
            if bus.interface.lower() == "socketcan":
                cure = (
                    f"bring it up: `ip link set {bus.channel} up type can bitrate {bus.bitrate or 500_000}`"
                )
            yield Check(key, "fail", problem, cure)
        elif frames or not (name in heard.reader.buses or any(radar.bus == name for radar in heard.radars)):
            yield Check(key, "ok", f"{frames / heard.seconds:.0f} frames a second")
        else:
            yield Check(
                key, "fail", "open, but silent", "turn the ignition on; check bitrate, wiring and termination"
            )


def _signals(heard: Heard) -> Iterator[Check]:
    reader, profile = heard.reader, heard.profile
    taps = [tap for tap in reader.taps.values() if heard.can_frames[tap.codec.bus]]
    for codec in dict.fromkeys(tap.codec for tap in taps):
        own = [tap for tap in taps if tap.codec is codec]
        count, rejected = min(tap.count for tap in own), Counter(codec.rejected)
        rate, names = count / heard.seconds, ", ".join(tap.name for tap in own)
        moves = any(tap.name in ("speed", "rear_left") for tap in own)
        status: Literal["warn", "fail"] = "fail" if moves or any(tap.vital for tap in own) else "warn"
        if rejected.total() > _REJECTED * count:
            found = f"{rejected.total()} frames rejected: {rejected.most_common(1)[0][0]}"
            cure = f"check the DBC, and counter, checksum and algorithm in [can.{codec.bus}]"
            yield Check(codec.name, status, found, cure)
        elif not count:
            yield Check(
                codec.name, status, "never came", f"check the DBC and the bus, or map {names} elsewhere"
            )
        elif rate * min(tap.max_age for tap in own) < 1.5:
            cure = f"take {names} from a faster message, or raise max_age"
            yield Check(codec.name, status, f"{rate:.1f} Hz, so it often counts as lost", cure)
        elif moves and rate < _WHEEL_RATE:
            yield Check(
                codec.name, "warn", f"{rate:.1f} Hz", f"control is smoother from {_WHEEL_RATE:.0f} Hz on"
            )
        else:
            yield Check(codec.name, "ok", f"{rate:.0f} Hz")
    feedback = reader.feedback(heard.ended_at)
    if not profile.commands:
        yield Check("controls", "warn", "the car is only listened to", "add [[commands]] to drive it")
    elif math.isfinite(feedback.speed):
        released = VehicleInterface(profile.actuation).step(0.0, feedback, None, None).signals
        state = (
            f"{feedback.speed * 3.6:.0f} km/h, wheel at {math.degrees(feedback.steering_wheel_angle):.0f}°"
        )
        if (override := OverrideMonitor(profile.actuation).step(0.0, feedback, released)) is None:
            yield Check("controls", "ok", f"{state}, gear {feedback.gear.name.lower()}, ready to engage")
        else:
            cure = "if nobody touches it, check its signal and its calibration"
            cure = "turn both on to engage" if override is InterfaceWarning.SWITCH_OFF else cure
            yield Check("controls", "warn", f"{state}; {override}", cure)


def _radars(heard: Heard) -> Iterator[Check]:
    if not heard.radars:
        yield Check(
            "radar",
            "fail" if heard.profile.commands else "warn",
            "the profile has none",
            "add [[radars]]: without one the stack only stops the car",
        )
    for index, radar in enumerate(heard.radars):
        scans = [scan for scan in heard.scans if scan.radar == index]
        name, rate = f"radars[{index}]", len(scans) / heard.seconds
        if scans and rate >= _RADAR_RATE:
            yield Check(name, "ok", f"{rate:.1f} Hz, {len(scans[-1].objects)} object(s)")
        elif scans:
            yield Check(name, "warn", f"only {rate:.1f} Hz", "check the load of its bus")
        elif heard.can_frames[radar.bus]:
            cure = "check its power, and `sensor_id` or `messages`; an ARS408 must send objects, not clusters"
            yield Check(name, "fail", "no scan on its bus", cure)


def _gnss(heard: Heard, setup: Setup) -> Iterator[Check]:
    source = heard.profile.gnss.source
    if "gnss" in heard.problems or not heard.solutions:
        found = heard.problems.get("gnss", "open, but no GGA, RMC, GNS or GLL sentence comes")
        yield Check("gnss", "fail", found, _GNSS_CURES[source])
        return
    rate = len(heard.solutions) / heard.seconds
    slow = rate < _GNSS_RATE
    yield Check("gnss", "warn" if slow else "ok", f"{rate:.1f} Hz", "set the receiver to 10 Hz" * slow)
    fix, quality = heard.fix, heard.solutions[-1].quality
    if fix is None:
        yield Check("fix", "fail", "none", "give the antenna a clear sky, and wait a minute")
        return
    rough = quality is not Quality.RTK_FIXED
    cure = "keeping a lane needs RTK fixed; check the corrections" * rough
    yield Check("fix", "warn" if rough else "ok", f"{quality}, {fix.std:.2f} m", cure)
    if (age := heard.dating.age) is None or source == "file":
        yield Check("clock", "warn", "the receiver tells no present time", "compare with `chronyc tracking`")
    elif YOUNGEST <= age <= OLDEST:
        yield Check("clock", "ok", f"fixes arrive {age * 1000:.0f} ms old")
    else:
        found = f"{abs(age):.2f} s {'ahead of' if age > 0 else 'behind'} the receiver's"
        yield Check(
            "clock", "fail", found, "set it from GNSS or NTP, as with chrony: messages are dated by it"
        )
    road = setup.road
    x, y = road.frame.to_grid(fix.latitude, fix.longitude)
    along, lateral, _ = road.locate(x, y) if math.isfinite(x + y) else (0.0, math.inf, 0.0)
    beyond = max(-along, along - road.length, 0.0)
    if (lane := road.lane_at(lateral)) and beyond <= _PAST_THE_END:
        yield Check("road", "ok", f"in lane {lane}, {along:.0f} m along its {road.length:.0f} m")
    else:
        found = f"the car is {math.hypot(lateral, beyond):.0f} m from it"
        yield Check("road", "fail", found, "drive onto it before engaging, or check [road]")


def _disk(out: Path) -> Check:
    free = shutil.disk_usage(
        next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    ).free
    low = free < _FREE_DISK
    return Check(
        "disk", "warn" if low else "ok", f"{free / 1e9:.1f} GB free", "make room for the recording" * low
    )
