"""What the teammate costs a car, and how soon a click acts. Run it on a quiet machine.

1. Processor time, in a simulated merge: of the car's end of the teammate, and of the enablers.
2. A live platoon without and with all enablers: from the time a step is due until its frame is on the air.
3. Clicks in Chromium on a live car's page: until the actuators follow, and until the page says so.
"""

import argparse
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import msgspec
import numpy as np

from cooperative.hmi.cockpit.host import Site
from cooperative.runtime.drive import step_phase
from cooperative.sim import load_scenario
from cooperative.sim.car import StackCar
from cooperative.sim.convoy import Convoy
from cooperative.sim.world import World
from cooperative.stack import PERIOD

_SETTLED = 3.0  # s into a heat
_SHOWN = """(title) => new Promise((done) => {
    const mode = document.getElementById("mode");
    const seen = new MutationObserver(() => mode.textContent === title && done(Date.now()));
    seen.observe(mode, { childList: true });
})"""


def _tell(name: str, seconds: Sequence[float]) -> float:
    median, tail, most = np.percentile(seconds, [50, 99, 100]) * 1000
    print(f"  {name:44} median {median:7.2f}  p99 {tail:7.2f}  most {most:7.2f} ms  ({len(seconds)})")
    return float(tail)


def processor_time() -> None:
    world = World(load_scenario("merge", ["teammate.enabled=true", "duration=40"]), 1)
    car = world.vehicles[1]
    assert isinstance(car, StackCar) and car.team is not None
    spent: dict[str, list[float]] = {}

    def timed(owner: object, name: str, then: Callable[[Any], object] = lambda _: None) -> None:
        method, times = getattr(owner, name), spent.setdefault(f"{type(owner).__name__}.{name}", [])

        def call(*arguments: object) -> object:
            started = time.thread_time()
            then(result := method(*arguments))
            times.append(time.thread_time() - started)
            return result

        setattr(owner, name, call)

    timed(car.stack, "step")
    timed(car.team.tap, "request")
    timed(car.team.tap, "status", lambda status: msgspec.msgpack.encode(status, enc_hook=float))
    timed(car.team.teammate, "step")
    while not world.over:
        world.step()
    for name, times in spent.items():
        _tell(name, times)
    print(f"  The enablers take {sum(spent['Teammate.step']) / world.t:.1%} of a core.")


def _platoon(cars: int, duration: float, folder: str, hmi: bool) -> Convoy:
    settings = [f"cars={cars}", f"duration={duration}", "platoon.speeds=[[0,22]]"]
    scenario = load_scenario("platoon", [*settings, f"teammate.enabled={str(hmi).lower()}"])
    return Convoy(scenario, 1, folder, hmi=Site("127.0.0.1", 0) if hmi else None)


def step_times(heat: Convoy) -> list[float]:
    times: list[float] = []

    def watch(world: World) -> None:
        for seat in heat.seats.values() if world.t > _SETTLED else ():
            times.extend((stamp - step_phase(seat.car.id)) % PERIOD for stamp, _ in seat.car.sent)

    heat.run(watch=watch)
    return times


def clicks(heat: Convoy, count: int) -> None:
    from playwright.sync_api import sync_playwright

    flips: list[tuple[float, bool]] = []

    def watch(world: World) -> None:
        enabled = world.people[-1].car.signals.enabled
        if not flips or flips[-1][1] != enabled:
            flips.append((time.time(), enabled))

    running = threading.Thread(target=heat.run, args=("", watch))
    running.start()
    taken: dict[str, list[float]] = {}
    try:
        while running.is_alive() and not any(enabled for _, enabled in flips):
            time.sleep(0.1)
        assert heat.team is not None
        with sync_playwright() as playwright:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
            page.goto(f"{heat.team.host.url}car/{len(heat.seats) - 1}")
            page.evaluate("addEventListener('click', () => (window.clicked = Date.now()), true)")
            for command, title in [("disengage", "Manual"), ("engage", "Automation")] * count:
                page.wait_for_timeout(1000)
                page.evaluate(f"() => {{ window.shown = ({_SHOWN})('{title}'); }}")
                page.click(f"[data-command={command}]")
                late = "new Promise((done) => setTimeout(() => done(Date.now()), 5000))"
                shown, clicked = (
                    page.evaluate(f"Promise.race([shown, {late}])") / 1000,
                    page.evaluate("clicked") / 1000,
                )
                page.wait_for_timeout(200)
                acted = next((at for at, on in flips if at > clicked and on == (command == "engage")), np.inf)
                taken.setdefault(f"{command}: until the actuators follow", []).append(acted - clicked)
                taken.setdefault(f"{command}: until the page shows {title}", []).append(shown - clicked)
    finally:
        heat.stop()
        running.join()
    for name, seconds in taken.items():
        _tell(name, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=("processor", "step", "click"))
    parser.add_argument("--cars", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=40.0, help="of each live heat")
    parser.add_argument("--clicks", type=int, default=15, help="of each kind")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.only in (None, "processor"):
            print("Processor time a step, one car of a merge")
            processor_time()
        if options.only in (None, "step"):
            print(f"From due to on the air, {options.cars} live cars")
            without, together = (
                _tell(name, step_times(_platoon(options.cars, options.seconds, folder, hmi)))
                for name, hmi in (("without a teammate", False), ("with all enablers", True))
            )
            print(f"  The 99th percentile changes by {together - without:+.2f} ms.")
        if options.only in (None, "click"):
            print(f"From a click, {options.cars} live cars")
            clicks(_platoon(options.cars, 60 + 6 * options.clicks, folder, True), options.clicks)
    print(f"Load: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
