"""The part of `coop maneuvers` that runs a scenario. It is imported only then."""

import json
import sys
import threading
import time
from pathlib import Path

from cooperative.analysis.outputs import make_folder
from cooperative.cli.terminal import print_verdict, stopping_on_signals
from cooperative.sim import Scenario, load_scenario
from cooperative.sim.heat import conclude
from cooperative.sim.site_runs import LiveSite


def load_site(name: str, method: str | None, vehicle: str | None, settings: list[str]) -> Scenario:
    given = {"maneuvers.method": method, "vehicle": vehicle}
    first = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in given.items() if value]
    return load_scenario(name, [*first, *settings])


def guide_by_phone(scenario: Scenario, seed: int, address: str, out: Path, as_json: bool) -> bool:
    """Runs until Ctrl-C, and then has the drive judged. Returns whether it passed."""
    import segno

    from cooperative.hmi.phone.app import phone_app
    from cooperative.hmi.server import WebServer, parse_address

    host, port = parse_address(address)
    site, ended, told = LiveSite(scenario, seed), threading.Event(), 0
    terminal = sys.stderr if as_json else sys.stdout

    def between_steps(seconds: float) -> bool:
        nonlocal told
        for event in site.world.events[told:]:
            print(f"{event.t:7.1f} s  {event.reason or event.name}", file=terminal, flush=True)
        told = len(site.world.events)
        time.sleep(seconds)
        return ended.is_set()

    # The heat ends between two steps, so that its record is whole.
    with WebServer(phone_app(site.console), host, port) as server, stopping_on_signals(ended.set):
        make_folder(out)
        print(f"Open {server.url}", file=terminal)
        if server.access.token is None:
            print("For a phone, add --listen ADDRESS:PORT with this machine's Wi-Fi address.", file=terminal)
        elif terminal.isatty():
            segno.make_qr(server.url).terminal(terminal, compact=True, border=2)
        print("Ctrl-C ends the drive.", file=terminal, flush=True)
        started = time.perf_counter()
        site.run(between_steps)
    result = conclude(site.world, time.perf_counter() - started, "", out)
    print_verdict(result, out, as_json)
    return result.passed
