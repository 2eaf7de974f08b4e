"""What today's ITS-G5 adds to a heat: tickets, busy ratios, a crowd, forgers, and their figures."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from cooperative.files.credentials import TRUST, save_trust
from cooperative.its import Congestion, Credentials, Policy, Profile, Station
from cooperative.its.security.permissions import COMPETITORS, ORGANISERS
from cooperative.sim.actors.forgers import Forger, make_forgers
from cooperative.sim.car import StackCar
from cooperative.sim.channel import Channel
from cooperative.sim.crowd import Crowd
from cooperative.sim.entrant import FIRST_ID, Entrant
from cooperative.sim.pki import HeatPki
from cooperative.sim.scenario import ScenarioFile
from cooperative.sim.vehicle import Node


class Radios:
    """Build it before the vehicles, since it gives our cars' entrants their credentials."""

    def __init__(
        self,
        file: ScenarioFile,
        entrants: Sequence[Entrant],
        rng: Callable[[str], random.Random],
        epoch: float,
    ) -> None:
        radios = [file.stack.radio, *(entrant.settings.radio for entrant in entrants)]
        signed = any(radio.security.policy != Policy.OFF for radio in radios)
        pki = self._pki = HeatPki(rng("pki"), epoch) if signed else None
        for entrant in entrants:
            self.equip(entrant)
        self.forgers = make_forgers(file, entrants, pki, rng("forgers"), epoch)
        self.crowd = (
            Crowd(file.crowd, file.radio, file.stack.radio.congestion) if file.crowd.density else None
        )
        self.measured = self.crowd is not None or any(radio.congestion != Congestion.OFF for radio in radios)
        self._busiest = 0.0

    def equip(self, entrant: Entrant) -> None:
        if self._pki and entrant.driver == "stack" and entrant.settings.radio.profile == Profile.ETSI:
            entrant.credentials = self._enrol(entrant.id)

    def _enrol(self, station_id: int) -> Credentials:
        assert self._pki is not None
        return self._pki.enrol(ORGANISERS if station_id < FIRST_ID else COMPETITORS)

    def serve(self, nodes: Sequence[Node], channel: Channel) -> None:
        """Before each step. Our cars pass their busy ratio on by themselves, as an input of the stack."""
        if self._pki is None and not self.measured:
            return
        for node in (node for node in nodes if not isinstance(node, Forger)):
            if self.measured:
                node.busy_ratio = round(channel.busy_ratio(node), 3)
                self._busiest = max(self._busiest, node.busy_ratio)
            for station in (held for held in vars(node).values() if isinstance(held, Station)):
                station.report_busy_ratio(node.busy_ratio)
                if self._pki and not station.signs and station.settings.profile == Profile.ETSI:
                    station.equip(self._enrol(node.id))

    def write_trust(self, out: Path | str) -> None:
        if self._pki is not None:
            save_trust(Path(out) / TRUST, self._pki.trusted)

    def figures(self, nodes: Sequence[Node]) -> dict[str, float]:
        """What our simulated cars refused, and the highest busy ratio that any station had."""
        refused = sum(
            (node.stack.station.refused for node in nodes if isinstance(node, StackCar)), Counter[str]()
        )
        figures = {f"refused_{reason}": float(count) for reason, count in sorted(refused.items())}
        return figures | ({"busy_ratio": self._busiest} if self.measured else {})
