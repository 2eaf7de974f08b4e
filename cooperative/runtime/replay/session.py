"""One replay through the stack, whatever the log."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import msgspec
from msgspec.structs import replace

from cooperative.analysis.capture import is_capture, read_capture
from cooperative.calibration.crosschecks import cross_check
from cooperative.errors import InputError
from cooperative.files.toml import convert, merged, parse_assignment
from cooperative.runtime.consumers import Consumer
from cooperative.runtime.profile import DriveProfile, load_drive_profile, load_for_the_road, make_stack
from cooperative.runtime.recording.reader import Recording, is_recording
from cooperative.runtime.replay.comparison import Difference, differs
from cooperative.runtime.replay.logs import DeviceLogs, check_readable
from cooperative.runtime.replay.station import AsStation
from cooperative.runtime.replay.summary import Observer, Summary
from cooperative.runtime.replay.timeline import paced
from cooperative.stack import Inputs, Setup, StackSettings

_PLAIN_CAR = "citroen-c4"


class Replay:
    """`stack` may be looked at, but only `run` steps it. The stack's time is the log's plus `shift`."""

    def __init__(
        self,
        paths: Sequence[Path],
        vehicle: str | None = None,
        settings: Sequence[str] = (),
        station_id: int | None = None,
        time_zone: str | None = None,
    ) -> None:
        """`settings` go on top of the profile, as for `--set`."""
        check_readable(paths)
        self._source: Recording | AsStation | DeviceLogs
        self.shift, profile = 0.0, None
        if recordings := [path for path in paths if is_recording(path)]:
            if len(paths) > 1 or station_id is not None:
                raise InputError(f"{recordings[0]}: a recording is complete in itself; replay it alone")
            self._source = Recording(recordings[0])
            profile, setup = _recorded(self._source, vehicle, settings)
        else:
            only_captures = all(map(is_capture, paths))
            if vehicle is None and not only_captures:
                raise InputError(
                    f"{next(p for p in paths if not is_capture(p))}: this is no recording and no capture;"
                    " to read device logs, add --vehicle VEHICLE.toml"
                )
            profile = load_drive_profile(vehicle or _PLAIN_CAR, settings)
            if only_captures:
                station_id = profile.station_id if station_id is None else station_id
                self._source = AsStation(read_capture(paths), station_id, profile)
            else:
                self._source = DeviceLogs(
                    paths, replace(profile, station_id=station_id or profile.station_id), time_zone
                )
            setup, self.shift = self._source.setup(), self._source.shift
        self.stack, self.profile = make_stack(setup, profile), profile
        self.observer = Observer(setup.station_id, setup.road.frame)

    def _steps(self) -> Iterator[tuple[float, tuple[Inputs, bytes | None]]]:
        if isinstance(self._source, Recording):
            return ((step.now, (step.inputs, decided)) for step, decided in self._source.steps())
        return ((now, (inputs, None)) for now, inputs in self._source.steps())

    def run(
        self,
        consumers: Sequence[Consumer] = (),
        speed: float = 0.0,
        stopped: Callable[[], bool] = lambda: False,
    ) -> Summary:
        """Each consumer is called after each step, in this thread. A `speed` of 0 never waits."""
        source, summary = self._source, self.observer.summary
        for now, (inputs, recorded) in paced(self._steps(), speed):
            if stopped():
                summary.notes.append("stopped before the end")
                break
            outputs = self.stack.step(now, inputs)
            self.observer(now, inputs, outputs)
            for consumer in consumers:
                consumer(now, inputs, outputs)
            if recorded is not None and summary.first_difference is None:
                if found := differs(recorded, outputs):
                    summary.first_difference = Difference(summary.steps, summary.duration_s, *found)
                summary.identical = not found
        if isinstance(source, Recording):
            if not summary.steps and not stopped():
                raise InputError(
                    f"{source.path}: holds no step; the drive ended as it began, or the file is cut"
                )
            summary.notes += ["the file breaks off; all before that was replayed"] if source.damaged else []
        else:
            summary.notes += source.notes
        if isinstance(source, DeviceLogs):
            summary.read.update(source.counts)
            wrong = (check for check in cross_check(source.collector.samples()) if check.status == "fail")
            summary.notes += [f"WRONG {check.name}, {check.found}; {check.cure}" for check in wrong]
        if not summary.read["fixes"]:
            summary.notes.append("without a GNSS fix the stack tracks and decides nothing")
        return self.observer.finish()


def _recorded(
    recording: Recording, vehicle: str | None, settings: Sequence[str]
) -> tuple[DriveProfile | None, Setup]:
    if vehicle is not None:
        return load_for_the_road(vehicle, settings)
    if recording.classes:
        # A file from elsewhere must not choose the code that runs here.
        raise InputError(
            f"{recording.path}: was driven by {recording.classes[0]}; add --vehicle with its profile"
        )
    given = merged(*map(parse_assignment, settings))
    if given.keys() - {"stack"} or not isinstance(changes := given.get("stack", {}), dict):
        raise InputError("--set: without --vehicle, only stack.KEY can be changed in a recording")
    table = merged(msgspec.to_builtins(recording.setup.settings), changes)
    return None, replace(recording.setup, settings=convert(table, StackSettings, "--set", "stack", warn=True))
