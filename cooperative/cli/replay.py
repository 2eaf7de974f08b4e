"""`coop replay`."""

import json
import math
import sys
import threading
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from cooperative.cli import capture_options, heat_options, hmi_options
from cooperative.cli.drive_options import LogVehicle, Set, TimeZone
from cooperative.cli.replay_summary import print_summary
from cooperative.cli.terminal import printable, progress, stopping_on_signals
from cooperative.errors import InputError

if TYPE_CHECKING:
    from cooperative.analysis.capture.selection import Selection
    from cooperative.devices.radio import UdpKind
    from cooperative.runtime.consumers import Consumer

_LINKS = ("udp2eth", "geonetworking", "btp")


def replay(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="A recording; captures; or CAN, GNSS and capture logs."),
    ],
    vehicle: LogVehicle = None,
    station: Annotated[
        str | None, typer.Option(metavar="ID", help="Be this station. With --send, leave its frames out.")
    ] = None,
    road: Annotated[
        str | None, typer.Option("--map", metavar="MAP", help="The road.  [default: the driven track]")
    ] = None,
    settings: Set = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a row for each step.")] = None,
    as_json: heat_options.Json = False,
    can: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a recording's CAN frames as a candump log.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="1 is real time, 0 never waits.  [default: 0; with --send or --hmi, 1]"
        ),
    ] = None,
    send: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Play captures to a UDP link instead.")
    ] = None,
    link: Annotated[str, typer.Option(metavar="|".join(_LINKS), help="What a datagram holds.")] = "udp2eth",
    hmi: hmi_options.Hmi = False,
    listen: hmi_options.Listen = None,
    token: hmi_options.Token = None,
    since: capture_options.From = None,
    until: capture_options.To = None,
    time_zone: TimeZone = None,
) -> None:
    """Feed a recording, a capture or device logs through the stack, or play a capture to a link."""
    from cooperative.analysis.capture.selection import Selection

    if speed is not None and not (speed == 0 or 0.001 <= speed <= math.inf):
        raise InputError(
            f"--speed {speed:g}: give 1 for real time, 10 for ten times that, or 0 for no waiting"
        )
    selection = Selection.from_options(since, until, [station] if station else [])
    site = hmi_options.site(hmi, listen, token)
    if send is not None:
        if vehicle or road or settings or csv or can or hmi:
            raise InputError(
                "--send runs no stack, so it takes no --vehicle, --map, --set, --csv, --can or --hmi"
            )
        _send(logs, send, link, 1.0 if speed is None else speed, selection, as_json)
        return
    if since or until or link != "udp2eth":
        raise InputError("--from, --to and --link describe what is sent; add --send HOST:PORT")
    if len(selection.stations) > 1:
        raise InputError(f"--station {station}: the stack can be only one station")

    import msgspec

    from cooperative.files.atomic import appearing_whole, write_atomically
    from cooperative.runtime.recording.candump import candump
    from cooperative.runtime.replay.session import Replay
    from cooperative.runtime.replay.summary import CSV_HEADER, csv_row

    given = [*([f"road.map={json.dumps(road, ensure_ascii=False)}"] if road else []), *(settings or ())]
    session = Replay(logs, vehicle, given, next(iter(selection.stations), None), time_zone)
    for option, file in (("--csv", csv), ("--can", can)):
        if file is not None and file.exists() and any(file.samefile(log) for log in logs):
            raise InputError(f"{option} {file}: that is one of the logs; choose another name")
    if can is not None:
        write_atomically(can, candump(logs[0]))
    stopped, frame = threading.Event(), session.stack.setup.road.frame
    with ExitStack() as opened:
        opened.enter_context(stopping_on_signals(stopped.set))
        show = opened.enter_context(progress(logs[0].name, None, "s replayed"))
        consumers: list[Consumer] = [lambda *_: show(session.observer.summary.duration_s)]
        if csv is not None:
            rows = opened.enter_context(
                opened.enter_context(appearing_whole(csv)).open("w", encoding="utf-8")
            )
            rows.write(CSV_HEADER)
            consumers.append(lambda now, _, outputs: rows.write(csv_row(now - session.shift, outputs, frame)))
        if site is not None or (session.profile and session.profile.teammate.enabled):
            from cooperative.runtime.teamwork import Onlooker
            from cooperative.teammate.settings import TeammateSettings

            wanted = session.profile.teammate if session.profile else TeammateSettings()
            consumers.append(onlooker := Onlooker(session.stack.setup, wanted, site, opened))
            if onlooker.url:
                print(f"HMI: {onlooker.url}", file=sys.stderr, flush=True)
        summary = session.run(consumers, float(hmi) if speed is None else speed, stopped.is_set)
    if as_json:
        print(msgspec.json.format(msgspec.json.encode(msgspec.to_builtins(summary)), indent=2).decode())
    else:
        print_summary(summary, session.observer.events)
    raise typer.Exit(1 if summary.identical is False else 130 if stopped.is_set() else 0)


def _send(
    logs: list[Path], address: str, link: str, speed: float, selection: "Selection", as_json: bool
) -> None:
    from cooperative.analysis.capture import read_capture
    from cooperative.runtime.replay.playback import play

    if link.lower() not in _LINKS:
        raise InputError(f"--link {link}: choose from {', '.join(_LINKS)}")
    capture, carried = read_capture(logs), Counter[bool]()
    with progress(logs[0].name, None, "frames sent") as show:
        for sent in play(capture, address, cast("UdpKind", link.lower()), speed, selection):
            carried[sent] += 1
            show(carried[True])
    capture_options.warn(capture.warnings)
    skipped = +(capture.skipped + Counter(not_for_this_link=carried[False]))
    if as_json:
        print(json.dumps({"format": 1, "frames": capture.frames, "sent": carried[True], "skipped": skipped}))
    else:
        reasons = "".join(f"; {number} {reason.replace('_', ' ')}" for reason, number in skipped.items())
        print(printable(f"Sent {carried[True]} of {capture.frames} frames to {address}{reasons}"))
