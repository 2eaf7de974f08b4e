"""The judge of `coop run`, and what only a convoy can be judged on."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from cooperative.analysis.heat import HeatEvent, HeatResult
from cooperative.analysis.judge import judge
from cooperative.analysis.outputs import write_outputs
from cooperative.its import Profile
from cooperative.sim.convoy.air import Air
from cooperative.sim.convoy.mishaps import Strike
from cooperative.sim.convoy.seat import Seat
from cooperative.sim.convoy.steps import replayed_steps
from cooperative.sim.heat import conclude
from cooperative.sim.world import World
from cooperative.stack import PERIOD

FALLBACK_LIMIT = 0.3  # s


def conclude_convoy(
    world: World,
    seats: Sequence[Seat],
    strikes: Sequence[Strike],
    air: Air,
    lag: float,
    wall: float,
    command: str,
    out: Path,
) -> HeatResult:
    result = conclude(world, wall, command, None)
    # In `etsi` the car's motion triggers its CAMs, so they have no period to keep.
    share = None if world.scenario.file.stack.radio.profile == Profile.ETSI else air.on_time()
    measures = {"cams_on_time": None if share is None else 100 * share}
    limits = {}
    if not world.over:
        measures["cut_short"], limits["cut_short"] = 1.0, 0.0
    if struck := [strike.delay for strike in strikes if strike.struck_at is not None]:
        delays = [delay for delay in struck if delay is not None]
        measures["fallback_delay"] = max(delays) if len(delays) == len(struck) else None
        limits["fallback_delay"] = FALLBACK_LIMIT
    criteria, figures = judge(measures, limits)
    tallies = [seat.tally() for seat in seats]
    refused = sum((Counter(tally.refused) for tally in tallies), Counter[str]())
    for name, count in sorted(refused.items()):
        figures[f"refused_{name}"] = result.figures.get(f"refused_{name}", 0.0) + count
    figures["behind_the_clock_s"] = round(lag, 3)
    figures["missed_steps"] = float(sum(tally.missed_steps for tally in tallies))
    events = [
        HeatEvent(round(t, 2), seat.car.id, event.kind, event.name, event.reason, event.other, event.value)
        for seat in seats
        for stamp, event in seat.events()
        if 0 <= (t := stamp - world.epoch) <= world.t - PERIOD
    ]
    result = replace(
        result,
        passed=result.passed and all(criterion.passed for criterion in criteria),
        criteria=result.criteria + criteria,
        figures=result.figures | figures,
        events=tuple(sorted([*result.events, *events], key=lambda event: event.t)),
    )
    truth = world.recorder.truth()
    result.keep(lambda: [truth], replayed_steps(world, seats))
    write_outputs(out, result, truth, world.stage.scenery(truth))
    return result
