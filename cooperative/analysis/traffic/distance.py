"""Reception against the distance from the recorder, whose place a capture seldom states."""

from collections.abc import Mapping, Sequence

import numpy as np

from cooperative.analysis.traffic.collect import Traffic
from cooperative.analysis.traffic.fields import RECORDER
from cooperative.analysis.traffic.plane import PIECE, displacement, is_placed
from cooperative.analysis.traffic.reception import Updates
from cooperative.analysis.traffic.summary import Band, Receiver, StationSummary
from cooperative.analysis.traffic.table import Column, Table, View, rounded, take, typical
from cooperative.errors import InputError

Place = tuple[float, float]  # latitude and longitude
EDGES = np.concatenate([np.arange(0, 200, 25), np.arange(200, 1000, 100), np.arange(1000, 5001, 500)])  # m


def find_receiver(
    given: int | Place | None,
    traffic: Traffic,
    tracks: Mapping[int, Table],
    stations: Sequence[StationSummary],
) -> tuple[Receiver, Table] | None:
    """Who recorded, and its time, latitude and longitude. `tracks` has the stations with a position."""
    if isinstance(given, tuple):
        place = {"time": np.zeros(1), "latitude": np.array(given[:1]), "longitude": np.array(given[1:])}
        return Receiver("given"), place
    if given is not None:
        if given not in tracks:
            raise InputError(
                f"--receiver {given}: no CAM of it has a position; name another, or give LAT,LON"
            )
        return Receiver("given", given), _places(tracks[given])
    if len(traffic.recorder["time"]):
        return Receiver("log"), take(traffic.recorder, np.argsort(traffic.recorder["time"]))
    senders = traffic.messages["station"][traffic.messages["sent"] & ~traffic.messages["bare"]]
    own, counts = np.unique(senders, return_counts=True)
    for station in own[np.argsort(-counts)].tolist():
        if station in tracks:
            return Receiver("sent", station), _places(tracks[station])
    placed = [station for station in stations if station.id in tracks]
    if len(placed) < 2:
        return None
    # The nearest station is heard loudest; without signal strengths, it is heard most.
    most = max(station.cams for station in placed)
    candidates = [station for station in placed if 10 * station.cams >= most]
    best = max(candidates, key=lambda station: (station.signal_dbm or -np.inf, station.cams))
    return Receiver("assumed", best.id), _places(tracks[best.id])


def _places(track: Table) -> Table:
    return {name: track[name] for name in RECORDER}


def reception_by_distance(cams: View, updates: Updates, receiver: Table) -> list[Band]:
    """A lost CAM counts at the distance halfway between the two around it."""
    placed = np.flatnonzero(is_placed(cams["latitude"], cams["longitude"]))
    if not len(placed):
        return []
    times, signals = cams["time"][placed], cams["signal"][placed]
    pieces = np.array_split(placed, len(placed) // PIECE + 1)
    distances = np.concatenate([_distances(cams.narrowed(rows), receiver) for rows in pieces])
    bands = _band(distances)
    lossy = updates.lost > 0
    lost = _band(np.interp(updates.since[lossy] + updates.delay[lossy] / 2, times, distances))
    received = np.bincount(bands, minlength=len(EDGES))
    missing = np.bincount(lost, updates.lost[lossy], len(EDGES))
    return [
        Band(
            float(EDGES[band]),
            float(EDGES[band + 1]),
            int(received[band]),
            int(missing[band]),
            rounded(typical(signals[bands == band]), 1),
        )
        for band in np.flatnonzero((received + missing)[: len(EDGES) - 1])
    ]


def _distances(cams: Table, receiver: Table) -> Column:
    latitude = np.interp(cams["time"], receiver["time"], receiver["latitude"])
    longitude = np.interp(cams["time"], receiver["time"], receiver["longitude"])
    distances: Column = np.hypot(*displacement(latitude, longitude, cams["latitude"], cams["longitude"]))
    return distances


def _band(distances: Column) -> Column:
    return np.searchsorted(EDGES, distances, "right") - 1
