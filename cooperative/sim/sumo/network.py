"""The true ground, as SUMO itself has it. Our cars' map is read from the same file, but by our own reader."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import libsumo
import shapely

from cooperative.analysis.heat import Shape
from cooperative.errors import InputError
from cooperative.files.roads import load_graph

_FAST = 80 / 3.6  # m/s from which a road has a hard shoulder
_SHOULDER, _GUTTER = 1.5, 0.5  # m; SUMO's lanes have no asphalt beside them, and real ones do
_DRAWN_WITHIN = 300.0  # m of our cars' routes


class Street(NamedTuple):
    """An edge between two junctions, or a way across one."""

    ends: frozenset[str]  # its junctions
    lanes: shapely.MultiLineString  # their centres, in UTM


class Network:
    def __init__(self) -> None:
        """Of the run of SUMO that is open."""
        path = libsumo.simulation.getOption("net-file")
        self.graph = load_graph(path)
        if self.graph.origin is None:
            raise InputError(f"{path}: a heat needs it in UTM; convert it with `netconvert --proj.utm`")
        self.origin: complex = self.graph.origin
        self.streets: dict[str, Street] = {}
        self.streets_at: defaultdict[str, list[str]] = defaultdict(list)  # by junction
        self._asphalt: list[shapely.Polygon] = []
        self._markings: list[shapely.LineString] = []
        for edge in libsumo.edge.getIDList():
            ends = frozenset((libsumo.edge.getFromJunction(edge), libsumo.edge.getToJunction(edge)))
            lanes = [f"{edge}_{index}" for index in range(libsumo.edge.getLaneNumber(edge))]
            self.streets[edge] = Street(ends, shapely.MultiLineString(list(map(self._pave, lanes))))
            for junction in ends:
                self.streets_at[junction].append(edge)
        for junction in libsumo.junction.getIDList():
            if len(corners := self._placed(libsumo.junction.getShape(junction))) > 2:
                self._asphalt += shapely.get_parts(shapely.Polygon(corners).buffer(_GUTTER, 2)).tolist()
        self._names = list(self.streets)
        self._street_tree = shapely.STRtree([street.lanes for street in self.streets.values()])
        self._asphalt_tree = shapely.STRtree(self._asphalt)

    def _placed(self, shape: Iterable[Sequence[float]]) -> list[tuple[float, float]]:
        return [(x + self.origin.real, y + self.origin.imag) for x, y, *_ in shape]

    def _pave(self, lane: str) -> shapely.LineString:
        line, half = (
            shapely.LineString(self._placed(libsumo.lane.getShape(lane))),
            libsumo.lane.getWidth(lane) / 2,
        )
        allowed = libsumo.lane.getAllowed(lane)
        if line.length and (not allowed or "passenger" in allowed or "bus" in allowed):
            beside = _SHOULDER if libsumo.lane.getMaxSpeed(lane) >= _FAST else _GUTTER
            self._asphalt += shapely.get_parts(line.buffer(half + beside, 2, cap_style="square")).tolist()
            if not lane.startswith(":"):
                self._markings += shapely.get_parts(
                    [line.offset_curve(half), line.offset_curve(-half)]
                ).tolist()
        return line

    def crossing(self, lines: shapely.Geometry) -> list[str]:
        return [self._names[index] for index in sorted(self._street_tree.query(lines, "intersects"))]

    def is_paved(self, x: float, y: float) -> bool:
        return bool(len(self._asphalt_tree.query(shapely.Point(x, y), "within")))

    def asphalt_near(self, way: shapely.Geometry, reach: float) -> list[Shape]:
        found = sorted(self._asphalt_tree.query(way, "dwithin", reach))
        return [Shape("asphalt", tuple(self._asphalt[index].exterior.coords)) for index in found]

    def scenery(self, ways: shapely.Geometry) -> list[Shape]:
        near = shapely.dwithin(self._markings, ways, _DRAWN_WITHIN)
        markings = (line for line, drawn in zip(self._markings, near, strict=True) if drawn)
        return self.asphalt_near(ways, _DRAWN_WITHIN) + [
            Shape("marking", tuple(one.coords)) for one in markings
        ]
