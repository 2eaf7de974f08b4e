"""The air: which frame reaches whom, and when. A frame arrives at the first step after its latency."""

import math
import random
from collections import defaultdict
from collections.abc import Sequence

from cooperative.sim.conditions import RadioConditions
from cooperative.sim.crowd import Crowd
from cooperative.sim.gcdc_router import GcdcRouter
from cooperative.sim.propagation import air_time, busy_ratio, propagation
from cooperative.sim.vehicle import Node

_Inbox = defaultdict[int, list[bytes]]  # by the step of arrival
_ROUNDING = 1e-6
_LOAD_SPAN = 0.2  # s over which the load is measured


class _Link:
    """Bursts follow Gilbert's model: good and bad spells of exponential length."""

    def __init__(self) -> None:
        self.radio: RadioConditions | None = None
        self.down = False
        self.changes_at = 0.0

    def update(self, t: float, radio: RadioConditions, rng: random.Random) -> None:
        bursty = radio.burst is not None and 0 < radio.loss < 1
        if radio is not self.radio:
            self.radio = radio
            self._in_burst = bursty and rng.random() < radio.loss
            self._spell_ends = t + self._spell(radio, rng) if bursty else math.inf
            self._outage_ends = -math.inf
            self._outage_at = t + rng.expovariate(1 / radio.outage_every) if radio.outage_every else math.inf
        while t >= self._spell_ends:
            self._in_burst = not self._in_burst
            self._spell_ends += self._spell(radio, rng)
        while radio.outage_every and t >= self._outage_at:
            self._outage_ends = self._outage_at + rng.uniform(*radio.outage)
            self._outage_at = self._outage_ends + rng.expovariate(1 / radio.outage_every)
        out = t < self._outage_ends
        self.down = out or self._in_burst
        self.changes_at = self._outage_ends if out else min(self._spell_ends, self._outage_at)

    def _spell(self, radio: RadioConditions, rng: random.Random) -> float:
        bad = radio.burst or 0.0
        return rng.expovariate(1 / (bad if self._in_burst else bad * (1 - radio.loss) / radio.loss))


def _distance(one: Node, other: Node) -> float:
    return math.dist(one.antenna(other.x, other.y), other.antenna(one.x, one.y))


class Channel:
    def __init__(
        self,
        nodes: Sequence[Node],
        period: float,
        rng: random.Random,
        measured: bool = False,
        crowd: Crowd | None = None,
    ) -> None:
        """The load is `measured` also where nothing fades. A crowd makes every link fade."""
        self._measured, self._crowd = measured, crowd
        self._crowd_load = crowd.load if crowd else 0.0
        self._period = period
        self._rng = rng
        self._inboxes: dict[int, _Inbox] = {node.id: defaultdict(list) for node in nodes}
        self._links: dict[int, list[tuple[Node, _Link, _Inbox, random.Random]]] = {
            sender.id: [
                (node, _Link(), self._inboxes[node.id], sender.chance or node.chance or rng)
                for node in nodes
                if node is not sender
            ]
            for sender in nodes
        }
        self._next_turn = dict.fromkeys(self._inboxes, 0.0)
        self._nodes = nodes
        self._routers: defaultdict[int, GcdcRouter] = defaultdict(GcdcRouter)
        self._air_times, self._measured_at = dict.fromkeys(self._inboxes, 0.0), 0.0
        self.loads = dict.fromkeys(self._inboxes, 0.0)  # air time a second that each station senses

    def join(self, node: Node) -> None:
        """A station that comes during the heat. The caller has added it to `nodes`."""
        inbox = self._inboxes[node.id] = defaultdict(list)
        self._links[node.id] = []
        for other in (other for other in self._nodes if other is not node):
            self._links[node.id].append((other, _Link(), self._inboxes[other.id], self._rng))
            self._links[other.id].append((node, _Link(), inbox, self._rng))
        self._next_turn[node.id] = self._air_times[node.id] = self.loads[node.id] = 0.0

    def leave(self, node: Node) -> None:
        """The caller has taken it out of `nodes`."""
        for table in (self._inboxes, self._links, self._next_turn, self._air_times, self.loads):
            del table[node.id]
        for links in self._links.values():
            links[:] = [link for link in links if link[0] is not node]

    def collect(self, step: int, node: Node) -> Sequence[bytes]:
        frames = self._inboxes[node.id].pop(step, ())
        return frames if node.radio.hears else ()

    def send(self, step: int, sender: Node, frames: Sequence[bytes]) -> Sequence[bytes]:
        """Returns the frames that really went on the air."""
        radio, t = sender.radio, step * self._period
        if not frames or not radio.sends or not self._has_turn(t, sender):
            return ()
        if radio.router:
            frames = [self._routers[sender.id].pass_on(frame) for frame in frames]
        fading = propagation(radio.power, radio.data_rate) if radio.fading or self._crowd else None
        if fading or self._measured:
            self._measure_loads(t)
            self._air_times[sender.id] += sum([air_time(len(frame), radio.data_rate) for frame in frames])
        steady_loss: float = radio.loss if radio.burst is None or radio.loss == 1 else 0.0
        loss = steady_loss
        soonest, latest = self._steps(radio.latency[0]), self._steps(radio.latency[1])
        reach, beyond = radio.range, radio.background + self._crowd_load
        for node, link, inbox, rng in self._links[sender.id]:
            if t >= link.changes_at or radio is not link.radio:
                link.update(t, radio, rng)
            if link.down or (reach and math.hypot(node.x - sender.x, node.y - sender.y) > reach):
                continue
            if fading:
                delivered = fading.delivered(_distance(sender, node), self.loads[node.id] + beyond)
                loss = 1 - (1 - steady_loss) * delivered
            for frame in frames:
                if loss and rng.random() < loss:
                    continue
                delay = soonest if soonest == latest else self._steps(rng.uniform(*radio.latency))
                inbox[step + delay].append(frame)
                if radio.duplicates and rng.random() < radio.duplicates:
                    inbox[step + delay + rng.randrange(3)].append(frame)
        return frames

    def busy_ratio(self, node: Node) -> float:
        return busy_ratio(self.loads[node.id] + node.radio.background + self._crowd_load)

    def _measure_loads(self, t: float) -> None:
        if (span := t - self._measured_at) < _LOAD_SPAN - _ROUNDING:
            return
        senders = [
            (node, propagation(node.radio.power, node.radio.data_rate), self._air_times[node.id] / span)
            for node in self._nodes
            if self._air_times[node.id]
        ]
        for node in self._nodes:
            self.loads[node.id] = sum(share * way.sensed(_distance(one, node)) for one, way, share in senders)
        self._air_times, self._measured_at = dict.fromkeys(self._air_times, 0.0), t
        if self._crowd is not None:
            self._crowd.advance(t, max(self.loads.values()))
            self._crowd_load = self._crowd.load

    def _steps(self, latency: float) -> int:
        return max(math.ceil(latency / self._period - _ROUNDING), 1)

    def _has_turn(self, t: float, sender: Node) -> bool:
        rate, turn = sender.radio.rate, self._next_turn[sender.id]
        if rate is None:
            return True
        if t + _ROUNDING < turn:
            return False
        self._next_turn[sender.id] = max(turn, t - self._period) + 1 / self._rng.uniform(*rate)
        return True
