"""Switches a scenario's faults on and off, by car and by time."""

import math
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.sim.conditions import Fault
from cooperative.sim.loading import changed
from cooperative.sim.vehicle import Node, Vehicle


class Faults:
    def __init__(self, nodes: Sequence[Node], source: str, log: Callable[[int, Event], None]) -> None:
        self._nodes = nodes
        self._source = source
        self._log = log
        self._sound = {node.id: node.radio for node in nodes}
        self._faults: list[tuple[Fault, list[Node]]] = []
        self._active: set[int] = set()

    def add(self, fault: Fault) -> int:
        """Also in the middle of a heat. Returns a number for `end`."""
        by_label = {node.label.lower(): node for node in self._nodes}
        for label in fault.vehicles:
            if label.lower() not in by_label:
                known = ", ".join(node.label for node in self._nodes)
                raise InputError(f"{self._source}: a fault names `{label}`, but there are only {known}")
        struck = [by_label[label.lower()] for label in fault.vehicles]
        everyone = [node for node in self._nodes if fault.radio or isinstance(node, Vehicle)]
        self._faults.append((fault, struck or everyone))
        return len(self._faults) - 1

    def end(self, number: int) -> None:
        fault, struck = self._faults[number]
        self._faults[number] = replace(fault, start=math.inf, end=None), struck

    def step(self, t: float) -> None:
        t += 1e-9
        active = {
            number
            for number, (fault, _) in enumerate(self._faults)
            if fault.start <= t and (fault.end is None or t < fault.end)
        }
        switched, self._active = active ^ self._active, active
        for number in sorted(switched):
            fault, struck = self._faults[number]
            for node in struck:
                self._apply(node)
                self._log(node.id, Event("fault", "begins" if number in active else "ends", fault.describe()))

    def _apply(self, node: Node) -> None:
        faults = [
            self._faults[number][0] for number in sorted(self._active) if node in self._faults[number][1]
        ]
        node.radio = self._sound[node.id]
        if isinstance(node, Vehicle):
            node.sensors, node.brake = node.entrant.sensors, None
        for fault in faults:
            node.radio = changed(node.radio, fault.radio)
            if isinstance(node, Vehicle):
                node.sensors = changed(node.sensors, fault.sensors)
                node.brake = fault.brake or node.brake
                node.pseudonym = fault.station_id or node.pseudonym
