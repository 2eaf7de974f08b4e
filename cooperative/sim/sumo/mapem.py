"""The MAPEM of a junction in a SUMO network."""

import cmath
import math
from collections.abc import Mapping

from msgspec.structs import replace

from cooperative.geo.lane_graph import Lane
from cooperative.geo.line import at
from cooperative.geo.utm import UtmFrame
from cooperative.its import Connection, JunctionId, JunctionMap, MapLane
from cooperative.its.messages.mapem import Point, Turn

_NODES = (5.0, 20.0, 50.0)  # m from a lane's end
_STRAIGHT, _ABOUT = math.radians(35), math.radians(150)


def junction_map(number: int, frame: UtmFrame, groups: Mapping[Lane, int | None]) -> JunctionMap:
    """`groups` holds each way across the junction, with its signal group."""
    ways_in = list(dict.fromkeys(way.predecessors[0] for way in groups))
    ways_out = list(dict.fromkeys(way.successors[0] for way in groups))
    middle = complex(sum(lane.line[-1] for lane in ways_in)) / len(ways_in)
    latitude, longitude = frame.to_geodetic(middle.real, middle.imag)
    empty = JunctionMap(
        id=JunctionId(number), latitude=latitude, longitude=longitude, lane_width=ways_in[0].width, lanes=()
    )

    def nodes(lane: Lane, inwards: bool) -> tuple[Point, ...]:
        """A lane may be only centimetres long, so the first node continues its direction."""
        line = lane.line[::-1] if inwards else lane.line
        away = cmath.phase(-lane.last_step if inwards else lane.first_step)
        places = at(line, [0.0, *(node for node in _NODES if node < lane.length)]).tolist()
        places += [places[0] + cmath.rect(_NODES[0], away)] * (len(places) == 1)
        return tuple(empty.from_grid(frame, (place.real, place.imag)) for place in places)

    out_ids = {lane: id_ for id_, lane in enumerate(ways_out, len(ways_in) + 1)}
    lanes = [
        MapLane(
            id=id_,
            nodes=nodes(lane, True),
            ingress=True,
            connections=tuple(
                Connection(out_ids[way.successors[0]], groups[way], (_turn(way),))
                for way in lane.successors
                if way in groups
            ),
        )
        for id_, lane in enumerate(ways_in, 1)
    ]
    lanes += [MapLane(id=id_, nodes=nodes(lane, False), egress=True) for lane, id_ in out_ids.items()]
    return replace(empty, lanes=tuple(lanes))


def _turn(way: Lane) -> Turn:
    angle = way.turning[0]
    if abs(angle) > _ABOUT:
        return "u-turn"
    return "straight" if abs(angle) <= _STRAIGHT else "left" if angle > 0 else "right"
