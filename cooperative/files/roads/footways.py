"""Crosswalks and cycle lanes: ways that no car drives on, but whose users it gives way to."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from cooperative.files.roads.osm_file import OsmFile
from cooperative.geo.conflicts import CLEARANCE, shape
from cooperative.geo.lane_graph import Lane
from cooperative.geo.line import Line

CYCLING = 7.0  # m/s, a brisk cyclist's
_WALKING = 2.0  # m/s, a hurried pedestrian's
_WIDTH = 3.0  # m
_ZEBRA = ("zebra", "marked", "uncontrolled")
_HALF_A_STREET = 7.5  # m


def footway(name: str, line: Line, cycled: bool = False, both_ways: bool = True) -> list[Lane]:
    speed = CYCLING if cycled else _WALKING
    lines = {name: line, f"{name}r": line[::-1]} if both_ways else {name: line}
    return [Lane(id_, "", one, _WIDTH, speed, footway=True) for id_, one in lines.items()]


def give_way_to(footways: Sequence[Lane], lanes: Sequence[Lane]) -> None:
    """Wherever a lane crosses one of them."""
    if footways and lanes:
        tree = shapely.STRtree([shape(lane.line) for lane in lanes])
        for foot, found in tree.query([shape(one.line) for one in footways], "crosses").T.tolist():
            if abs(lanes[found].height - footways[foot].height) < CLEARANCE:
                lanes[found].gives_way[footways[foot]] = True


def zebras(file: OsmFile, nodes: list[int]) -> Iterator[Lane]:
    """OpenStreetMap has them as nodes of a road. Each is taken to run square across it."""
    for index, node in enumerate(nodes):
        tags = file.node_tags.get(node, {})
        if tags.get("highway") == "crossing" and tags.get("crossing", tags.get("crossing_ref")) in _ZEBRA:
            around = file.line(nodes[max(index - 1, 0) : index + 2])
            across = 1j * np.exp(1j * np.angle(around[-1] - around[0])) * _HALF_A_STREET
            yield from footway(f"crossing {node}", file.points[node] + np.array([-across, across]))
