"""The positions in a recorded track, in the order they were driven: NMEA, GPX or a table."""

import re
from pathlib import Path

from cooperative.files.cells import is_empty
from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.line import on_earth
from cooperative.files.roads.markup import position, read_elements
from cooperative.files.table import Table, quote, read_table

Fixes = list[tuple[float, float]]  # latitude and longitude, in degrees

MAX_FIXES = 500_000  # 14 hours at 10 Hz
# Loggers put a time in front of a sentence, and receivers put binary messages between two.
SENTENCE = re.compile(rb"\$[A-Z]{2}(GGA|RMC|GNS|GLL),[ -#%-)+-~]{10,120}\*[0-9A-F]{2}", re.IGNORECASE)
_LATITUDE, _LONGITUDE = "lat|latitude|breitengrad|breite", "lon|long|lng|longitude|längengrad|länge"
_NOT_A_POSITION = re.compile(r"acc|vel|speed|err|std|sigma|sd\b|dev|dist|offset|jerk|cov")
_SEMICIRCLE = 180 / 2**31  # degrees


def _check_count(count: int) -> None:
    if count > MAX_FIXES:
        raise RoadError(f"more than the limit of {MAX_FIXES:,} positions; cut the recording down")


def nmea_fixes(data: bytes) -> Fixes:
    """From one kind of sentence, as the kinds repeat each other. Damaged ones and lost fixes are skipped."""
    from pynmeagps import NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError

    sentences: dict[bytes, list[bytes]] = {b"GGA": [], b"RMC": [], b"GNS": [], b"GLL": []}
    for match in SENTENCE.finditer(data):
        sentences[match[1].upper()].append(match[0].upper())
    most = max(map(len, sentences.values()))
    _check_count(most)
    # GGA says most about a fix, so it is taken unless the receiver sent it much more rarely.
    for lines in sorted(sentences.values(), key=lambda lines: 2 * len(lines) < most):
        fixes = []
        for line in lines:
            try:
                message = NMEAReader.parse(line + b"\r\n")
            except (NMEAMessageError, NMEAParseError, NMEATypeError):
                continue
            place = getattr(message, "lat", ""), getattr(message, "lon", "")
            lost = getattr(message, "quality", 1) in (0, "") or getattr(message, "status", "A") == "V"
            lost = lost or set(getattr(message, "posMode", "")) == {"N"}
            if not lost and isinstance(place[0], float) and isinstance(place[1], float):
                fixes.append((place[0], place[1]))
        if fixes := [fix for fix in fixes if on_earth(*fix)]:
            return fixes
    return []


def gpx_fixes(text: str) -> Fixes:
    """The track points, or else the points of a planned route."""
    points: dict[str, Fixes] = {"trkpt": [], "rtept": []}

    def visit(name: str, attributes: dict[str, str], depth: int) -> None:
        if name in points:
            points[name].append(position(attributes))
            _check_count(len(points[name]))

    read_elements(text, visit)
    return points["trkpt"] or points["rtept"]


def table_fixes(path: Path, max_bytes: int) -> Fixes:
    table = read_table(path, max_bytes)
    if table.has_header or len(table.names) > 3:
        columns = [_column(table, "latitude", _LATITUDE), _column(table, "longitude", _LONGITUDE)]
    elif len(table.names) == 2:
        columns = [0, 1]
    else:
        raise RoadError("the columns have no names; add a first row such as time,latitude,longitude")
    rows = [row for row in table.rows(columns) if not any(_is_missing(cell) for cell in row.cells)]
    _check_count(len(rows))
    lines = [row.line for row in rows]
    latitudes, longitudes = (
        [value * _scale(table, column) for value in table.numbers(column, lines, [r.cells[i] for r in rows])]
        for i, column in enumerate(columns)
    )
    fixes = list(zip(latitudes, longitudes, strict=True))
    for line, fix in zip(lines, fixes, strict=True):
        if not on_earth(*fix):
            raise RoadError(
                f"[{fix[0]:g}, {fix[1]:g}] is no latitude and longitude; give decimal degrees", line
            )
    return fixes


def position_columns(table: Table) -> list[tuple[int, float]]:
    """The columns of the latitude and the longitude, each with its factor to degrees."""
    columns = _column(table, "latitude", _LATITUDE), _column(table, "longitude", _LONGITUDE)
    return [(column, _scale(table, column)) for column in columns]


def _is_missing(cell: str) -> bool:
    return is_empty(cell) or cell.casefold() == "nan"


def _column(table: Table, quantity: str, words: str) -> int:
    """The first of several, which in a log of many cars is the leader's."""
    for column, name in enumerate(table.names):
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).casefold()
        if re.search(rf"\b(gps|gnss|pos)?({words})\b", spaced) and not _NOT_A_POSITION.search(spaced):
            return column
    names = ", ".join(map(quote, table.names[:12])) + (", ..." if len(table.names) > 12 else "")
    raise RoadError(f"no column is named as a {quantity}; call one `{quantity}` (there are {names})")


def _scale(table: Table, column: int) -> float:
    label = f"{table.names[column]} {table.units[column]}".casefold()
    if re.search(r"(?<![a-z])rad(ians?)?\b", label):
        return 57.29577951308232
    return _SEMICIRCLE if "semicircle" in label else 1e-7 if re.search(r"e-?7\b", label) else 1.0
