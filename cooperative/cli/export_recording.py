"""A recording as SmartData: what the bus would have carried, and the receiver's fixes.

A recording holds each step's inputs and commands. The state, the tracks and the plan come from running the
stack on those inputs again, which gives the same ones bit for bit.
"""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import msgspec

from cooperative.runtime.recording.format import Decided
from cooperative.runtime.recording.reader import Recording
from cooperative.smartdata import Gps, Place, SmartData
from cooperative.smartdata.earth import centimetres
from cooperative.smartdata.record import microseconds
from cooperative.stack import Stack
from cooperative.teammate.smartdata import status_records
from cooperative.teammate.tap import Tap


def recording_records(path: Path, left_out: Counter[str], warnings: list[str]) -> Iterator[SmartData]:
    recording = Recording(path)
    setup, same = recording.setup, True
    stack, tap, report = Stack(setup), Tap(setup), None
    for number, (step, recorded) in enumerate(recording.steps(), 1):
        outputs = stack.step(step.now, step.inputs)
        fix, report = step.inputs.fix, step.inputs.report or report
        try:
            decided = msgspec.json.decode(recorded, type=Decided)
            if same and not (same := decided.control == outputs.control):
                warnings.append(
                    f"{path}: the commands replay differently from step {number}, as with another release or "
                    "planner; the set-points are as recorded, but the rest is as this release computes it"
                )
            if fix is not None and abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180 and fix.time >= 0:
                gps = Gps(longitude=math.radians(fix.longitude), latitude=math.radians(fix.latitude))
                where = centimetres(Place(fix.latitude, fix.longitude).ecef())
                yield gps.record(origin=setup.station_id, time=microseconds(fix.time), **where)
            status = tap.status(step.now, step.inputs, outputs, None)
            commands = {"control": decided.control, "state": decided.state, "report": report}
            yield from status_records(setup, msgspec.structs.replace(status, **commands))
        except (ValueError, OverflowError):
            left_out["steps with impossible values"] += 1
    if recording.damaged:
        warnings.append(f"{path}: the file is cut short or damaged; all before that place was read")
