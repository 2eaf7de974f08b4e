"""Tells a map or a recording by its content, whatever the file is called, and reads it."""

from pathlib import Path

from cooperative.files.roads.choice import RoadChoice, RoadError, refuse_others
from cooperative.files.roads.fixes import SENTENCE, gpx_fixes, nmea_fixes, table_fixes
from cooperative.files.roads.lanelets import is_lanelet_map, lanelet_network
from cooperative.files.roads.map_road import road_through
from cooperative.files.roads.markup import root_name
from cooperative.files.roads.openstreetmap import openstreetmap_network
from cooperative.files.roads.osm_file import read_osm
from cooperative.files.roads.track import road_along
from cooperative.files.text import read_text
from cooperative.geo.road import Road

MAX_BYTES = 100_000_000
_SAMPLE = 65_536  # bytes
_ANY_ROUTE = ("start", "end", "reverse", "tolerance")


def read_source(path: Path, choice: RoadChoice) -> Road:
    data = _nmea_bytes(path)
    text = "" if data else read_text(path, MAX_BYTES)
    if not data and not text.strip():
        raise RoadError("the file is empty; give a map or a recorded track")
    root = root_name(text)
    if root in ("osm", "!doctype"):
        file = read_osm(text)
        if is_lanelet_map(file):
            refuse_others(choice, ("lanelet", "name", *_ANY_ROUTE, "traffic"), "a Lanelet2 map")
            return road_through(lanelet_network(file, choice), choice)
        refuse_others(choice, ("way", "name", *_ANY_ROUTE, "traffic"), "an OpenStreetMap file")
        return road_through(openstreetmap_network(file, choice), choice)
    if root not in (None, "gpx"):
        raise RoadError(
            f"<{root[:40]}> is no kind of road that is read; give OSM XML, Lanelet2, GPX, NMEA or CSV"
        )
    refuse_others(choice, (*_ANY_ROUTE, "part", "driven_lane"), "a recorded track")
    if root == "gpx":
        fixes = gpx_fixes(text)
    elif data or SENTENCE.search(text[:_SAMPLE].encode()):
        fixes = nmea_fixes(data or text.encode())
    else:
        fixes = table_fixes(path, MAX_BYTES)
    return road_along(fixes, choice, str(path))


def _nmea_bytes(path: Path) -> bytes:
    """A receiver's raw log is not text where it has binary messages too. Empty for any other file."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            return b""
        with path.open("rb") as file:
            start = file.read(_SAMPLE)
            if b"OSMHeader" in start[:32]:
                raise RoadError("PBF is not read; convert it with `osmium cat FILE.osm.pbf -o FILE.osm`")
            is_nmea = SENTENCE.search(start) and not start.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")
            return start + file.read(MAX_BYTES) if is_nmea else b""
    except OSError:
        return b""  # reading it as text says why
