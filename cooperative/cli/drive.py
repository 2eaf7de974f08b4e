"""`coop drive`."""

import math
import os
import re
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

import typer

from cooperative.cli import hmi_options
from cooperative.cli.drive_options import Set, Vehicle
from cooperative.cli.terminal import describe_event, printable, stopping_on_signals

if TYPE_CHECKING:
    from cooperative.hmi.cockpit.host import Site
    from cooperative.runtime.drive import Drive
    from cooperative.runtime.profile import DriveProfile
    from cooperative.stack import Inputs, Outputs, Setup

_KEYS = (
    "Type, then press Enter: e engages, d disengages, a number sets the speed in km/h, q quits."
    " When the car asks at a traffic light, g lets it go on."
    " For a platoon, type lead, join, join-left, join-right or leave."
)
_FASTEST = 250.0  # km/h
_SWITCH_INTERVAL = 0.0005  # s for which another thread may keep a step waiting; Python's own is 5 ms


def drive(
    vehicle: Vehicle,
    settings: Set = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the recording.  [default: out/drive-DATE-TIME]")
    ] = None,
    duration: Annotated[float | None, typer.Option(metavar="S", min=0, help="End after this long.")] = None,
    hmi: hmi_options.Hmi = False,
    listen: hmi_options.Listen = None,
    token: hmi_options.Token = None,
    teammate_socket: Annotated[int | None, typer.Option(hidden=True)] = None,  # from `coop convoy`
) -> None:
    """Run the stack on a car, and record the drive. It never engages until the driver asks."""
    from cooperative.runtime.drive import Drive
    from cooperative.runtime.profile import load_for_the_road, make_stack

    profile, setup = load_for_the_road(vehicle, settings or ())
    folder = out or Path("out") / time.strftime("drive-%Y%m%d-%H%M%S")
    sys.setswitchinterval(_SWITCH_INTERVAL)
    with (
        _teammate(profile, setup, hmi_options.site(hmi, listen, token), teammate_socket) as end,
        Drive(profile, make_stack(setup, profile), folder) as live,
        stopping_on_signals(live.stop),
    ):
        if end is not None:
            from cooperative.runtime.teamwork import attach

            attach(live, end)
        role = "the driver may engage" if profile.commands else "listening only: the profile has no commands"
        _say(f"{profile.name}, station {setup.station_id}; {role}")
        live.subscribe(_print_events, backlog=1000)
        if sys.stdin is not None and sys.stdin.isatty():
            _say(_KEYS)
            threading.Thread(target=_read_keys, args=(live,), name="keys", daemon=True).start()
        live.run(math.inf if duration is None else duration)
    _say(f"{live.steps} steps, {live.missed_steps} missed")
    if live.vehicle is not None and live.vehicle.outputs.signals.enabled:
        _say("The vehicle interface stops the car and holds it. Press the brake pedal or turn off a switch.")
    if (recorder := live.recorder) is not None:
        _say(
            f"Recording: {recorder.path}" + (f" (cut short: {recorder.problem})" if recorder.problem else "")
        )


@contextmanager
def _teammate(
    profile: "DriveProfile", setup: "Setup", site: "Site | None", inherited: int | None
) -> Iterator[socket.socket | None]:
    """The car's end of the line to its teammate, if it has one."""
    if inherited is not None:
        with socket.socket(fileno=inherited) as end:
            yield end
    elif site is None and not profile.teammate.enabled:
        yield None
    else:
        from cooperative.hmi.cockpit.host import Host, Member

        with Host([Member("car", setup.without_credentials(), profile.teammate)], site) as host:
            if host.url:
                _say(f"HMI: {host.url}")
            yield host.cars[0]


def _say(text: str) -> None:
    """Past Python's buffer, so that a closed terminal or a full disk leaves no error for the exit."""
    with suppress(OSError, ValueError):
        os.write(sys.stdout.fileno(), f"{printable(text)}\n".encode(errors="replace"))


def _print_events(now: float, inputs: "Inputs", outputs: "Outputs") -> None:
    for event in outputs.events:
        _say(f"{time.strftime('%H:%M:%S', time.localtime(now))}  {describe_event(event)}")


def _read_keys(live: "Drive") -> None:
    from cooperative.planning.membership.settings import PlatoonRequest
    from cooperative.stack import DriverRequest

    with suppress(OSError):
        while line := os.read(sys.stdin.fileno(), 256):
            word = line.decode(errors="replace").strip().lower().replace(",", ".")
            if word == "q":
                live.stop()
            elif word in ("e", "d"):
                live.request(DriverRequest(engage=word == "e"))
            elif word == "g":
                live.request(DriverRequest(go_ahead=True))
            elif word in get_args(PlatoonRequest):
                live.request(DriverRequest(platoon=cast(PlatoonRequest, word)))
            elif re.fullmatch(r"\d+(\.\d*)?", word, re.ASCII) and float(word) <= _FASTEST:
                live.request(DriverRequest(set_speed=float(word) / 3.6))
                _say(f"Set speed: {float(word):g} km/h")
            else:
                _say(_KEYS)
