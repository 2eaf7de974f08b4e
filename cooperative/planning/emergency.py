"""Making room for an emergency vehicle: the leftmost lane moves left, the others right."""

from cooperative.its import Cause
from cooperative.planning.context import Context
from cooperative.planning.machine import Rule, State, TableMachine
from cooperative.planning.scene import Scene

_SEEN_MARGIN = 0.4  # m to the edge, for a car that sees the lane lines


class Corridor(TableMachine):
    STATES = (
        State("formed", "keeps to the middle of its lane"),
        State("making-room", "lets an emergency vehicle through", "move-aside"),
    )
    RULES = (
        Rule("formed", "making-room", "an emergency vehicle is coming", when="approaching"),
        Rule("making-room", "formed", "it has passed, or its warning has ended", when="gone"),
        Rule(
            "making-room",
            "formed",
            "it never came",
            after="timeout",
            escape="re-form",
            then="disregard",
        ),
    )
    RESTING = ("formed",)

    def __init__(self, context: Context, now: float) -> None:
        self._settings = context.settings.corridor
        super().__init__("formed", now, self._settings, context.events, context.settings.escapes)
        self._lanes = context.road.layout.lanes
        layout = context.road.layout
        self._to_edge = (layout.lane_width - context.geometry.width) / 2 + layout.shoulder
        self._gaps: dict[int | None, float] = {}  # from our front bumper to each emergency vehicle
        self._disregarded: set[int | None] = set()

    @property
    def open(self) -> bool:
        return "move-aside" in self.outputs

    def shift(self, lane: int, sees_lane: bool = False) -> float:
        """On GNSS alone, a car keeps a margin to the edge of the asphalt."""
        shift = self._settings.shift
        if lane in (1, self._lanes):
            shift = min(shift, self._to_edge - (_SEEN_MARGIN if sees_lane else self._settings.edge_margin))
        return max(shift, 0.0) * (1 if lane == self._lanes > 1 else -1)

    def step(self, scene: Scene) -> None:
        self._gaps = {}
        for item in scene.hazards:
            if item.hazard.cause == Cause.EMERGENCY_VEHICLE_APPROACHING:
                vehicle = scene.station(item.hazard.station_id)
                self._gaps[item.hazard.station_id] = vehicle.gap_ahead if vehicle else item.offset
        self._disregarded.intersection_update(self._gaps)
        if self._gaps or self.open:
            self.advance(scene.now)

    def approaching(self) -> bool:
        return any(
            -self._settings.reach < gap < 0
            and (station not in self._disregarded or gap > -self._settings.reach / 8)
            for station, gap in self._gaps.items()
        )

    def gone(self) -> bool:
        return not any(-2 * self._settings.reach < gap < self._settings.passed for gap in self._gaps.values())

    def disregard(self) -> None:
        self._disregarded.update(self._gaps)
