"""The CAMs as CSV, and the tracks and events as GeoJSON. Both come in pieces, to keep memory low."""

from collections.abc import Iterator

import msgspec
import numpy as np

from cooperative.analysis.traffic.analysis import Analysis
from cooperative.analysis.traffic.digits import csv_rows
from cooperative.analysis.traffic.reception import AWAY_AFTER
from cooperative.analysis.traffic.summary import SUMMARY_FORMAT, DenmEvent
from cooperative.analysis.traffic.table import Table, take

_ROWS_A_PIECE = 1 << 13
# Heading in the file, column, and decimals.
_CSV = (
    ("time", "unix", 6),
    ("t", "time", 6),
    ("frame", "frame", 0),
    ("station_id", "station", 0),
    ("station_type", "station_type", 0),
    ("generation_delta_time_s", "generated", 3),
    ("latitude", "latitude", 7),
    ("longitude", "longitude", 7),
    ("altitude_m", "altitude", 2),
    ("speed_mps", "speed", 2),
    ("bearing_rad", "bearing", 5),
    ("acceleration_mps2", "acceleration", 1),
    ("yaw_rate_radps", "yaw_rate", 5),
    ("length_m", "length", 1),
    ("width_m", "width", 1),
    ("reversing", "reversing", 0),
    ("signal_dbm", "signal", 1),
)


def cams_csv(analysis: Analysis) -> Iterator[str]:
    """A row a CAM of the selected stations, in the capture's order. An empty cell is unavailable."""
    yield ",".join(heading for heading, _, _ in _CSV) + "\n"
    chosen = np.isin(analysis.cams["station"], [station.id for station in analysis.summary.stations])
    for start in range(0, len(analysis.cams["time"]), _ROWS_A_PIECE):
        cams = take(analysis.cams, start + np.flatnonzero(chosen[start : start + _ROWS_A_PIECE]))
        cams |= {
            "unix": cams["time"] + (analysis.summary.start or 0.0),
            "generated": cams["generated"] / 1000,
        }
        yield csv_rows((cams[name], decimals) for _, name, decimals in _CSV)


def tracks_geojson(analysis: Analysis) -> Iterator[str]:
    """A feature for each station that said where it is, and a point for each DENM event."""
    yield f'{{"type":"FeatureCollection","format":{SUMMARY_FORMAT},"features":['
    for index, (geometry, properties) in enumerate(_features(analysis)):
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        yield ("," if index else "") + "\n" + msgspec.json.encode(feature).decode()
    yield "\n]}\n"


def _features(analysis: Analysis) -> Iterator[tuple[object, object]]:
    names = ("id", "type", "cams", "first_heard", "last_heard", "loss", "max_update_delay_ms")
    for station in analysis.summary.stations:
        if station.id in analysis.tracks:
            properties = {"kind": "station"} | {name: getattr(station, name) for name in names}
            yield _geometry(analysis.tracks[station.id]), properties
    for event in analysis.summary.events:
        if isinstance(event, DenmEvent) and event.latitude is not None and event.longitude is not None:
            yield {"type": "Point", "coordinates": (event.longitude, event.latitude)}, event


def _geometry(track: Table) -> dict[str, object]:
    """A point for a station that stands. A line breaks where the station was away."""
    points = np.column_stack([track["longitude"], track["latitude"]])
    lines = []
    for stretch in np.split(points, np.flatnonzero(np.diff(track["time"]) > AWAY_AFTER) + 1):
        moved = stretch[np.diff(stretch, axis=0, prepend=np.nan).any(axis=1)]
        if len(moved) > 1:
            pieces = (moved[at : at + _ROWS_A_PIECE].tolist() for at in range(0, len(moved), _ROWS_A_PIECE))
            lines.append(
                msgspec.Raw(b"[%b]" % b",".join(msgspec.json.encode(piece)[1:-1] for piece in pieces))
            )
    if not lines:
        return {"type": "Point", "coordinates": points[-1].tolist()}
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}
