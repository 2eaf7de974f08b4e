"""Which of the lanes that have the right of way over ours are held by a red light."""

from collections.abc import Iterable, Mapping

from cooperative.geo.road import Road
from cooperative.geo.sections import RoadConflict
from cooperative.its import JunctionId, JunctionMap, MapLane
from cooperative.its.services.light_table import HeardJunction
from cooperative.perception.approaches import Approach
from cooperative.planning.lights.light import Colour, SignalLine
from cooperative.planning.lights.showing import showing
from cooperative.planning.settings import LightSettings

_BESIDE = 1.5  # m between our map's line and the MAPEM's; the next lane's is twice as far


class RivalLights:
    def __init__(self, road: Road, settings: LightSettings) -> None:
        self._frame, self._settings = road.frame, settings
        self._matched: dict[tuple[str, JunctionId], tuple[JunctionMap, list[SignalLine]]] = {}

    def held(
        self, now: float, approaches: Iterable[Approach], junctions: Mapping[JunctionId, HeardJunction]
    ) -> frozenset[str]:
        """Their ids. A lane that no MAPEM has, or whose light is not known to be red, is not held."""
        before, self._matched, held = self._matched, {}, set()
        for conflict in (approach.conflict for approach in approaches):
            for key, heard in junctions.items() if conflict.signal and conflict.gives_way else ():
                if heard.map is None:
                    continue
                match = before.get((conflict.other, key))
                if match is None or match[0] is not heard.map:
                    match = heard.map, self._lines(conflict, heard.map)
                self._matched[conflict.other, key] = match
                colours = {showing(now, line, heard, self._settings).colour for line in match[1]}
                if colours == {Colour.RED}:
                    held.add(conflict.other)
        return frozenset(held)

    def _lines(self, conflict: RoadConflict, junction: JunctionMap) -> list[SignalLine]:
        """One for each signal group, as any of them may let traffic go."""
        way_in = self._lane_at(junction, conflict.line, True)
        if way_in is None:
            return []
        way_out = self._lane_at(junction, conflict.onto, False)
        ways = [way for way in way_in.connections if way_out and way.to_lane == way_out.id]
        groups = [way.signal_group for way in ways or way_in.connections]
        return [SignalLine(0.0, junction.id, way_in.id, () if one is None else (one,)) for one in groups]

    def _lane_at(
        self, junction: JunctionMap, place: tuple[float, float] | None, ingress: bool
    ) -> MapLane | None:
        if place is None:
            return None
        wanted = complex(*junction.from_grid(self._frame, place))
        lanes = (lane for lane in junction.lanes if (lane.ingress if ingress else lane.egress))
        return next((lane for lane in lanes if abs(complex(*lane.nodes[0]) - wanted) < _BESIDE), None)
