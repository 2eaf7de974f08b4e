"""The painted lines of a road whose lanes begin and end, for whatever draws it."""

from cooperative.geo.road import Road


def marking_at(road: Road, along: float, number: int) -> float:
    """The line left of lane `number`. Where there is no such line, the outermost one stands for it."""
    lanes = road.lanes_at(along)
    return (min(max(number, lanes[0] - 1), lanes[-1]) - 0.5) * road.layout.lane_width


def markings_between(road: Road, start: float, end: float) -> range:
    """The numbers of all lines on a stretch, from the right edge to the left edge."""
    changes = (section.start for section in road.layout.sections if start < section.start < end)
    lanes = [road.lanes_at(along) for along in (start, *changes)]
    return range(min(there[0] for there in lanes) - 1, max(there[-1] for there in lanes) + 1)
