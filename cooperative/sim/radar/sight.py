"""What a radar can see of each body, in the plane. Places are `forward + 1j * left` in the radar's own axes.

A body is seen if any part of its near faces is in the beam and not behind another body.
"""

import cmath
import math
from collections.abc import Iterable
from operator import attrgetter

import msgspec

from cooperative.geo.box import Box
from cooperative.sim.senses import Body

Face = tuple[complex, complex]
Span = tuple[float, float]  # bearings, from right to left
_DISTANCE = attrgetter("distance")
_SLIVER = 0.15  # m across the line of sight; less of a face gives no echo
_OBLIQUE = 0.1  # rad off a vehicle's axis, from which the radar can tell its length


class Beam:
    def __init__(self, origin: complex, heading: float, half_angle: float, range: float) -> None:
        """`origin` is in UTM."""
        self.origin, self.heading, self.half_angle, self.range = origin, heading, half_angle, range
        self._turn = cmath.rect(1.0, -heading)

    def local(self, point: complex) -> complex:
        return (point - self.origin) * self._turn


class Sighting(msgspec.Struct, frozen=True):
    body: Body
    place: complex  # the nearest point that shows
    on_axis: complex | None = None  # the nearest point of its centre line: the middle of a bumper, mostly
    length: float | None = None


class Sight:
    def __init__(self, beam: Beam, bodies: Iterable[Body]) -> None:
        self.sightings: list[Sighting] = []
        self._beam = beam
        self._shadows: list[tuple[float, Span]] = []  # from which range on, and where
        outlines: list[_Outline] = []
        for body in bodies:
            box: Box = body.box
            centre = beam.local(complex(box.x, box.y))
            if _may_show(centre, box, beam):
                outlines.append(_Outline(centre, body, beam))
        # The flank of a long vehicle alongside is nearer than its centre.
        outlines.sort(key=_DISTANCE)
        for outline in outlines:
            self._look_at(outline)

    def shows(self, place: complex, overhead: bool = False) -> bool:
        """Whether a point is in the beam, and not behind a body."""
        distance, bearing = abs(place), cmath.phase(place)
        if not (distance <= self._beam.range and abs(bearing) <= self._beam.half_angle):
            return False
        if not overhead:
            for begins, (right, left) in self._shadows:
                if begins < distance and right < bearing < left:
                    return False
        return True

    def _look_at(self, outline: "_Outline") -> None:
        place, distance = 0j, math.inf
        shadows: list[tuple[float, Span]] = []
        for face in outline.faces:
            sliver = _SLIVER / max(abs(face[0] + face[1]) / 2, _SLIVER)
            for span in _spans(face):
                shadows.append((outline.distance, span))
                for right, left in self._unhidden(span):
                    if left - right > sliver:
                        point = _nearest(_hit(face, right), _hit(face, left))
                        if abs(point) < distance:
                            place, distance = point, abs(point)
        if distance <= self._beam.range:
            oblique = abs(math.sin(cmath.phase(outline.on_axis / outline.axis))) > _OBLIQUE
            length = outline.body.box.length if oblique else None
            self.sightings.append(Sighting(outline.body, place, outline.on_axis, length))
        self._shadows += shadows

    def _unhidden(self, span: Span) -> list[Span]:
        half = self._beam.half_angle
        first, last = max(span[0], -half), min(span[1], half)
        parts: list[Span] = [(first, last)] if first < last else []
        for _, (start, end) in self._shadows:
            if parts and start < last and end > first:
                before = [(right, min(left, start)) for right, left in parts if right < start]
                parts = before + [(max(right, end), left) for right, left in parts if end < left]
        return parts


class _Outline:
    """The one or two faces of a box that are turned to the radar."""

    def __init__(self, centre: complex, body: Body, beam: Beam) -> None:
        box: Box = body.box
        self.body, self.axis = body, cmath.rect(1.0, box.heading - beam.heading)
        radar = -centre / self.axis  # in the box's axes
        along = math.copysign(box.length / 2, radar.real) * self.axis
        across = math.copysign(box.width / 2, radar.imag) * self.axis * 1j
        past_end, past_flank = abs(radar.real) - box.length / 2, abs(radar.imag) - box.width / 2
        corner = centre + along + across
        self.faces: list[Face] = []
        if past_end > 0:
            self.faces.append((corner, corner - 2 * across))
        if past_flank > 0:
            self.faces.append((corner, corner - 2 * along))
        self.on_axis = _nearest(centre - along, centre + along)
        self.distance = math.hypot(max(past_end, 0.0), max(past_flank, 0.0))


def _may_show(centre: complex, box: Box, beam: Beam) -> bool:
    distance, bearing = abs(centre), cmath.phase(centre)
    radius = math.hypot(box.length, box.width) / 2
    return distance <= radius or (
        distance - radius < beam.range and abs(bearing) - math.asin(radius / distance) < beam.half_angle
    )


def _spans(face: Face) -> list[Span]:
    """Two for a face that lies across the direction straight behind."""
    one, other = cmath.phase(face[0]), cmath.phase(face[1])
    right, left = min(one, other), max(one, other)
    return [(right, left)] if left - right < math.pi else [(-math.pi, right), (left, math.pi)]


def _hit(face: Face, bearing: float) -> complex:
    """Where the ray at a bearing meets the face."""
    turn = cmath.rect(1.0, -bearing)
    first, last = face[0] * turn, face[1] * turn
    return face[0] + (face[1] - face[0]) * first.imag / (first.imag - last.imag)


def _nearest(first: complex, last: complex) -> complex:
    return first + (last - first) * min(max((-first / (last - first)).real, 0.0), 1.0)
