"""Small maps and tracks, drawn in metres east and north of one place."""

import numpy as np
import pyproj

ORIGIN = 500_000 + 5_700_000j  # on the middle meridian of UTM zone 31
_TO_DEGREES = pyproj.Transformer.from_crs(32631, 4326)


def place(point):
    point = ORIGIN + point
    return _TO_DEGREES.transform(np.real(point), np.imag(point))


def line_of(road, lateral=0.0):
    return np.array([complex(*road.pose(s, lateral)[:2]) - ORIGIN for s in range(int(road.length) + 1)])


def curvatures(road):
    return np.abs([road.curvature(along) for along in range(int(road.length))])


def _tags(tags):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in tags.items())


class Drawing:
    """An OSM XML file. Ways that pass the same point share its node."""

    def __init__(self, folder):
        self.path = folder / "map.osm"
        self.nodes, self.node_tags, self.elements = {}, {}, []

    def node(self, point, **tags):
        number = self.nodes.setdefault(complex(point), len(self.nodes) + 1)
        self.node_tags.setdefault(number, {}).update(tags)
        return number

    def way(self, number, points, **tags):
        nodes = "".join(f'<nd ref="{self.node(point)}"/>' for point in points)
        self.elements.append(f'<way id="{number}">{nodes}{_tags(tags)}</way>')

    def relation(self, number, members, **tags):
        listed = "".join(f'<member role="{role}" type="{kind}" ref="{ref}"/>' for role, kind, ref in members)
        self.elements.append(f'<relation id="{number}">{listed}{_tags(tags)}</relation>')

    def lanelet(self, number, left, right, rule=None, **tags):
        members = [("left", "way", left), ("right", "way", right)]
        members += [("regulatory_element", "relation", rule)] if rule else []
        self.relation(number, members, type="lanelet", **tags)

    def save(self):
        nodes = [
            '<node id="{}" lat="{:.9f}" lon="{:.9f}">{}</node>'.format(n, *place(p), _tags(self.node_tags[n]))
            for p, n in self.nodes.items()
        ]
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<osm>", *nodes, *self.elements, "</osm>"]
        self.path.write_text("\n".join(lines), encoding="utf-8")
        return self.path
