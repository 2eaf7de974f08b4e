"""The numbers that a heat's page draws: tracks for the replay, lines for the plots, and the events."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from shapely import LineString

from cooperative.analysis.heat import HeatEvent, HeatResult, Series, Shape, Trajectory, Truth
from cooperative.analysis.report.series import even_indices, gaps_ahead, nearest_distances, pack, plot_line

# These budgets keep the page of the longest, fullest heat to a few megabytes.
REPLAY_POSES = 150_000  # of all vehicles together
PLOT_POINTS = 60_000  # of all lines in one plot
LINE_POINTS = 3_000  # of one line: a few for each pixel of a plot
MAX_EVENTS = 3_000
_SCENERY_TOLERANCE = 0.02  # m, under a pixel at the closest zoom

# What needs attention comes first: in the table, and when there are too many events to show.
NOTABLE_KINDS = ("offence", "escape", "fault", "health")
ROADSIDE_UNIT = 100  # its id among the events


def station_labels(result: HeatResult, truth: Truth) -> dict[int, str]:
    """Every station with a trajectory or an event; those that only have events come first."""
    vehicles = {car.id: car.label or str(car.id) for car in truth.vehicles}
    others = sorted({event.station for event in result.events} - set(vehicles))
    return {id_: "Roadside unit" if id_ == ROADSIDE_UNIT else f"Station {id_}" for id_ in others} | vehicles


def shown_events(events: Sequence[HeatEvent]) -> list[HeatEvent]:
    """In time order, and no more than `MAX_EVENTS`."""
    rank = {kind: index for index, kind in enumerate((*NOTABLE_KINDS, "state", "message"))}
    kept = sorted(range(len(events)), key=lambda index: rank.get(events[index].kind, len(rank)))[:MAX_EVENTS]
    return sorted((events[index] for index in sorted(kept)), key=lambda event: event.t)


def origin_of(truth: Truth) -> Series:
    """Positions about a nearby origin keep the page's numbers short."""
    car = truth.vehicles[0]
    first = np.isfinite(car.x).argmax()
    return np.array([car.x[first], car.y[first]]).round()


def heat_data(result: HeatResult, truth: Truth, scenery: Sequence[Shape]) -> dict[str, object]:
    cars = truth.vehicles
    passing = {car.id for car in cars if car.passing}
    has_zone = any(shape.kind == "zone" for shape in scenery)
    at_a_time = sum(int(np.isfinite(car.x).sum()) for car in cars) / len(truth.times)
    kept = even_indices(len(truth.times), int(REPLAY_POSES / at_a_time))
    origin = origin_of(truth)
    return {
        "times": pack(truth.times[kept], 0.001),
        "vehicles": [
            {
                "id": car.id,
                "label": car.label or str(car.id),
                "ours": car.ours,
                "passing": car.passing,
                "keepsLeft": bool(car.lane[0] > 1),  # the side of the road where its label stands
                "length": car.length,
                "width": car.width,
            }
            | _motion(car, kept, origin)
            for car in cars
        ],
        "scenery": [_shape(shape, origin) for shape in scenery if shape.points],
        "plots": _plots(truth, has_zone) if len(passing) < len(cars) else [],
        "oneRoad": truth.one_road,
        "stations": [
            {"id": id_, "label": label}
            for id_, label in station_labels(result, truth).items()
            if id_ not in passing
        ],
        "events": shown_events(result.events),
    }


def _motion(car: Trajectory, kept: NDArray[np.intp], origin: Series) -> dict[str, object]:
    """From the moment before it came to the one after it went: `first` counts the times left out."""
    there = np.flatnonzero(np.isfinite(car.x[kept]))
    first, last = (max(int(there[0]) - 1, 0), int(there[-1]) + 2) if len(there) else (0, 1)
    kept = kept[first:last]
    return {
        "first": first,
        "x": pack(car.x[kept] - origin[0], 0.01),
        "y": pack(car.y[kept] - origin[1], 0.01),
        "heading": pack(_unwrapped(car.heading)[kept], 0.001),
        "speed": pack(car.speed[kept], 0.01),
    }


def _unwrapped(heading: Series) -> Series:
    return np.where(np.isfinite(heading), np.unwrap(np.nan_to_num(heading)), np.nan)


def _shape(shape: Shape, origin: Series) -> dict[str, object]:
    points = np.array(shape.points) - origin
    if len(points) > 2:
        points = np.array(LineString(points).simplify(_SCENERY_TOLERANCE).coords)
    return {
        "kind": shape.kind,
        "label": shape.label,
        "x": pack(points[:, 0], 0.01),
        "y": pack(points[:, 1], 0.01),
    } | (dict(zip(("since", "until"), shape.during, strict=True)) if shape.during else {})


def _plots(truth: Truth, has_zone: bool) -> list[dict[str, object]]:
    cars = truth.vehicles
    named = [car for car in cars if not car.passing]
    most = min(LINE_POINTS, PLOT_POINTS // len(named))

    def plot(title: str, unit: str, least_span: float, series: Sequence[Series]) -> dict[str, object]:
        lines = [
            {"id": car.id, **plot_line(truth.times, values, 0.001, most)}
            for car, values in zip(named, series, strict=True)
        ]
        return {"title": title, "unit": unit, "leastSpan": least_span, "lines": lines}

    return [
        plot(
            "Distance to the nearest vehicle in any lane, centre to centre",
            "m",
            1.0,
            nearest_distances(cars, named),
        )
        if has_zone or not truth.one_road
        else plot("Bumper gap to the car ahead in the lane", "m", 1.0, gaps_ahead(cars, named)),
        plot("Speed", "km/h", 2.0, [car.speed * 3.6 for car in named]),
        plot("Acceleration", "m/s²", 0.5, [car.acceleration for car in named]),
        plot(
            f"Lateral position, left of the centre of {'its lane' if has_zone else 'lane 1'}",
            "m",
            1.0,
            [car.lateral for car in named],
        ),
    ]
