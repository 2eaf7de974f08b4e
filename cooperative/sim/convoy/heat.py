"""Runs the world against the clock, starts and ends the cars' processes, and has the heat judged."""

import gc
import random
import signal
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from cooperative.analysis.heat import HeatResult
from cooperative.analysis.outputs import make_folder
from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.devices.clock import Clock, ClockSettings
from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.files.atomic import appearing_whole
from cooperative.files.credentials import save_credentials
from cooperative.hmi.cockpit.host import Site
from cooperative.sim.conditions import Fault
from cooperative.sim.convoy.air import Air
from cooperative.sim.convoy.car import PORTS, WiredCar
from cooperative.sim.convoy.kit_car import KitCar
from cooperative.sim.convoy.mishaps import Mishap, Strike
from cooperative.sim.convoy.profiles import CREDENTIALS, profile_text
from cooperative.sim.convoy.seat import Seat
from cooperative.sim.convoy.signals import MAX_RADARS
from cooperative.sim.convoy.team import Team
from cooperative.sim.convoy.verdict import conclude_convoy
from cooperative.sim.entrant import Entrant
from cooperative.sim.recordings import car_folder
from cooperative.sim.scenario import Scenario
from cooperative.sim.world import World
from cooperative.stack import PERIOD

_STARTING = 300.0  # s that our own processes may take to start
_FIRST_LEAD = 10.0  # s ahead for which a heat with an appointed time is first called
_ENDING = 5.0  # s that the processes get to end by themselves
_HOPELESS = 2.0  # s of lag at which the heat is given up: the backlog only makes the world slower
_BEHIND = 0.2  # s of lag at which the cars begin to find their sensors stale
_MISSED = 0.02  # share of its steps that a car may miss without a word
_HANDING_BACK = 12  # steps for which a driver waits for the cancel button to work
SLOWEST = 0.05  # times real time


class Convoy:
    """One heat. `inject` and `stop` are for any thread."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        out: Path | str,
        *,
        open_slots: Sequence[str] = (),
        speed: float = 1.0,
        first_port: int = 0,
        say: Callable[[str], None] = lambda _: None,
        hmi: Site | None = None,
        kit: bool = False,
    ) -> None:
        """`speed` slows every clock alike. With `kit`, the cars of the open slots have the practice kit."""
        self.scenario, self.seed, self.out = scenario, seed, Path(out)
        self.seats: dict[str, Seat] = {}  # by label, in lower case
        self.stopped = False
        self.team: Team | None = None
        self._hmi, self._kit = hmi, kit
        self._open = {label.lower() for label in open_slots}
        self._first_port, self._say = first_port, say
        self._clock_settings = ClockSettings(speed, time.time())
        self._clock = Clock.start(self._clock_settings)
        self._injected: deque[Fault | Mishap] = deque()
        self._strikes: list[Strike] = []
        self._dismissed = False

    def inject(self, fault: Fault | Mishap) -> None:
        """Before the heat or during it. Its times count from the heat's start; a past one is now."""
        self._injected.append(fault)

    def stop(self) -> None:
        """The heat is judged as far as it has run."""
        self.stopped = True

    def run(self, command: str = "", watch: Callable[[World], None] | None = None) -> HeatResult:
        """Writes what `run_heat` does, and a folder for each car. `watch` is called after every step."""
        lead = _FIRST_LEAD
        while True:
            with ExitStack() as opened:
                world = self._build(opened, self._clock.now() + lead * self._clock.speed)
                if self._gather(world):
                    capture = opened.enter_context(appearing_whole(self.out / "air.pcap"))
                    air, started = Air(opened.enter_context(PcapWriter(capture))), time.perf_counter()
                    lag = self._race(world, air, watch)
                    wall = time.perf_counter() - started
                    # Before anything is closed, which takes time in which the cars would hear no sensor.
                    self._dismiss()
                    break
            lead *= 3
            self._say(f"The cars were not ready at the appointed time. Starting again, {lead:.0f} s ahead.")
        seats = list(self.seats.values())
        self._tell_of_missed_steps()
        world.radios.write_trust(self.out)
        return conclude_convoy(world, seats, self._strikes, air, lag, wall, command, self.out)

    def _fall_behind(self, world: World, name: str, lag: float) -> None:
        reason = f"This machine is {lag:.1f} s behind the clock, so the cars find their sensors stale"
        world.log(world.vehicles[0].id, Event("fault", name, reason))
        self._say(f"At {world.t:.1f} s, {name}. {reason}; {self._cure}.")

    def _tell_of_missed_steps(self) -> None:
        struck = [strike.seat for strike in self._strikes]
        for seat in self.seats.values():
            tally = seat.tally()
            if seat not in struck and tally.missed_steps > _MISSED * tally.steps:
                missed = f"{tally.missed_steps} of {tally.missed_steps + tally.steps} steps"
                self._say(f"Car {seat.car.label} fell behind the clock, and missed {missed}; {self._cure}.")

    @property
    def _cure(self) -> str:
        return f"try fewer cars, or --speed {max(self._clock.speed / 2, SLOWEST):g}"

    def _build(self, opened: ExitStack, epoch: float) -> World:
        ports = count(self._first_port, PORTS if self._first_port else 0)

        def make_car(entrant: Entrant, rng: random.Random) -> WiredCar:
            if len(entrant.profile.sensors.radars) > MAX_RADARS:
                raise InputError(f"{self.scenario.source}: a car of a convoy has at most {MAX_RADARS} radars")
            kind = KitCar if self._kit and entrant.label.lower() in self._open else WiredCar
            return kind(entrant, rng, next(ports), opened)

        if self.scenario.file.membership.cues:
            raise InputError(
                f"{self.scenario.source}: a convoy cannot give `membership.cues`; use `coop run`"
            )
        world = World(self.scenario, self.seed, make_car, round(epoch))
        cars = [vehicle for vehicle in world.vehicles if isinstance(vehicle, WiredCar)]
        if not cars:
            raise InputError(f"{self.scenario.source}: none of its cars runs `coop drive`; use `coop run`")
        for fault in self.scenario.file.faults:
            self._check(fault)
        self.seats, self._strikes, self._dismissed = {}, [], False
        opened.callback(self._dismiss)
        for car in cars:
            folder = car_folder(self.out.absolute(), car)
            if car.entrant.credentials is not None:
                save_credentials(folder / CREDENTIALS, car.entrant.credentials)
            text = profile_text(car, self.scenario, self._clock_settings)
            self.seats[car.label.lower()] = Seat(car, make_folder(folder), text)
        for label in self._open:
            self._seat(label)
        for injected in list(self._injected):
            self._check(injected, [node.label for node in world.nodes])
        ours = [seat for label, seat in self.seats.items() if label not in self._open]
        if teamed := [seat for seat in ours if seat.car.entrant.teammate]:
            self.team = Team(teamed, self._hmi, self.inject, opened)
            if self.team.host.url:
                self._say(f"HMI: {self.team.host.url}")
        for label, seat in self.seats.items():
            if label in self._open:
                self._say(f"Slot {seat.car.label} waits for a stack. Its ports are in {seat.profile}")
            else:
                seat.start()
        return world

    def _seat(self, label: str) -> Seat:
        if label.lower() not in self.seats:
            known = ", ".join(seat.car.label for seat in self.seats.values())
            raise InputError(f"{self.scenario.source}: no stack drives a car `{label}`; choose from {known}")
        return self.seats[label.lower()]

    def _check(self, fault: Fault | Mishap, labels: Sequence[str] = ()) -> None:
        source = self.scenario.source
        if isinstance(fault, Mishap):
            if self._seat(fault.vehicle).car.label.lower() in self._open:
                raise InputError(f"{source}: the stack in the open slot {fault.vehicle} is not ours to stop")
        elif "clock_offset" in fault.sensors:
            raise InputError(f"{source}: a convoy cannot reset a clock mid-heat; use sensors.clock_offset")
        elif labels and (unknown := {*map(str.lower, fault.vehicles)} - {*map(str.lower, labels)}):
            raise InputError(f"{source}: there is no car `{unknown.pop()}`; choose from {', '.join(labels)}")

    def _idle(self) -> None:
        now = self._clock.next_tick(PERIOD)
        time.sleep(self._clock.until(now))
        for seat in self.seats.values():
            seat.car.wait(now)

    def _gather(self, world: World) -> bool:
        """Waits for every stack. False if a time of arrival, which is written in the profiles, was missed."""
        clock, seats = self._clock, self.seats.values()
        appointed = any(seat.car.entrant.mission.crossing for seat in seats)
        deadline = time.monotonic() + _STARTING
        while not self.stopped:
            self._idle()
            if self.team is not None:
                self.team.exchange(world)
            absent = [seat for seat in seats if not seat.car.is_ready(clock.now())]
            for seat in absent:
                if seat.has_ended or (seat.process is not None and time.monotonic() > deadline):
                    raise InputError(f"car {seat.car.label} did not start: {seat.last_words()}")
            if appointed and clock.now() >= world.epoch - 2 * PERIOD:
                return not absent
            if not (appointed or absent):
                break
        world.now = world.epoch = clock.next_tick(PERIOD)
        return True

    def _race(self, world: World, air: Air, watch: Callable[[World], None] | None) -> float:
        """Returns how far the world fell behind the clock, at most."""
        clock, lag = self._clock, 0.0
        world.on_air = air.carry
        running = list(self.seats.values())
        gc.freeze()
        while not world.steps or not (world.over or self.stopped or lag > _HOPELESS):
            time.sleep(clock.until(world.now))
            before, lag = lag, max(lag, clock.now() - world.now)
            if before <= _BEHIND < lag:
                self._fall_behind(world, "the world falls behind real time", lag)
            if lag > _HOPELESS:
                self._fall_behind(world, "the heat is given up", lag)
            if self.team is not None:
                self.team.exchange(world)
            self._strike(world)
            world.step()
            for seat in self.seats.values():
                # A frame has waited at the box for this step, and need not wait for another.
                seat.car.box_port.send(world.channel.collect(world.steps, seat.car))
                air.note(seat.car.id, ((clock.at(stamp), frame) for stamp, frame in seat.car.sent))
            air.write(clock.now())
            for strike in self._strikes:
                strike.watch(clock.now())
            for seat in [seat for seat in running if seat.has_ended]:
                running.remove(seat)
                if seat.process is not None and seat.process.returncode != -signal.SIGKILL:
                    world.log(seat.car.id, Event("fault", "the stack has ended", seat.last_words()))
            if watch is not None:
                watch(world)
        return lag

    def _strike(self, world: World) -> None:
        while self._injected:
            fault = self._injected.popleft()
            self._check(fault)
            if isinstance(fault, Mishap):
                self._strikes.append(Strike(fault, self._seat(fault.vehicle)))
            else:
                world.faults.add(fault)
        for strike in self._strikes:
            if change := strike.step(world.t, self._clock.now()):
                world.log(strike.seat.car.id, Event("fault", change, f"{strike.mishap.kind} the stack"))

    def _dismiss(self) -> None:
        """As on a track: each driver takes the car back, and then the computer is shut down."""
        if self._dismissed:
            return
        self._dismissed, seats = True, self.seats.values()
        try:
            for seat in seats:
                seat.car.cancel()
            for _ in range(_HANDING_BACK):
                self._idle()
                if not any(seat.car.signals.enabled for seat in seats):
                    break
            for seat in seats:
                if seat.car.signals.enabled:
                    seat.car.release()
            for _ in range(3):
                self._idle()
            for seat in seats:
                seat.signal(signal.SIGTERM)
                seat.signal(signal.SIGCONT)
            deadline = time.monotonic() + _ENDING
            while time.monotonic() < deadline and any(seat.is_busy for seat in seats):
                self._idle()
        finally:
            for seat in seats:
                seat.kill()
