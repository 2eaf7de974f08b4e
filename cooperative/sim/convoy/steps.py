"""The steps of a convoy's cars. Each ran in a process of its own, so its recording is replayed for them."""

from collections.abc import Sequence
from contextlib import suppress

from cooperative.analysis.steps.log import StepLog
from cooperative.errors import InputError
from cooperative.runtime.profile import load_drive_profile, make_stack
from cooperative.runtime.recording.reader import Recording
from cooperative.runtime.replay.comparison import differs
from cooperative.sim.convoy.seat import Seat
from cooperative.sim.world import World


def replayed_steps(world: World, seats: Sequence[Seat]) -> StepLog:
    """A car's rows end where its replay first differs, as with a user's planner that reads a clock."""
    log = StepLog(perceived=True)
    for seat in seats:
        with suppress(InputError):  # an open slot, or a car that was killed at once, leaves no recording
            recording, car = Recording(seat.folder / "drive.mcap"), seat.car
            stack = make_stack(recording.setup, load_drive_profile(seat.profile))
            rows = log.enter(car.id, car.label, recording.setup)
            for step, decided in recording.steps():
                t = step.now - car.entrant.sensors.clock_offset - world.epoch
                if t > world.t or differs(decided, outputs := stack.step(step.now, step.inputs)):
                    break
                if t >= 0:
                    rows.add(t, step.inputs, outputs)
    return log
