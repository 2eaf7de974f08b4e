"""Reads XML as a stream of elements, without a tree, entities or anything from outside the file."""

import re
from collections.abc import Callable
from xml.parsers import expat

from cooperative.files.roads.choice import RoadError
from cooperative.files.roads.line import on_earth

MAX_DEPTH = 32
_PROLOGUE = re.compile(r"\s*(?:<\?[^>]*>|<!--.*?-->|<!DOCTYPE[^>\[]*>)", re.DOTALL)
_ELEMENT = re.compile(r"\s*<(?:\w+:)?(!?\w+)")


def root_name(text: str) -> str | None:
    """None where the text is not XML."""
    position = 0
    while prologue := _PROLOGUE.match(text, position):
        position = prologue.end()
    element = _ELEMENT.match(text, position)
    return element[1].lower() if element else None


def read_elements(text: str, visit: Callable[[str, dict[str, str], int], None]) -> None:
    """Calls `visit(name, attributes, depth)` at each start tag. Names are in lower case, with no prefix."""
    parser = expat.ParserCreate()
    depth = 0
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if depth >= MAX_DEPTH:
            raise RoadError(f"nested deeper than the limit of {MAX_DEPTH} levels")
        try:
            visit(name.rpartition(":")[2].lower(), {k.lower(): v for k, v in attributes.items()}, depth)
        except KeyError as error:
            raise RoadError(f"<{name}> has no {error}; add it") from None
        except ValueError:
            raise RoadError(f"<{name}> has text where a number belongs; correct it") from None
        depth += 1

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse_entity(*_: object) -> None:
        raise RoadError("XML entities are not read; remove the <!DOCTYPE>")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise RoadError(f"broken XML ({cause}); export the file again", error.lineno + blank_lines) from None
    except RoadError as error:
        raise RoadError(str(error), parser.CurrentLineNumber + blank_lines) from None


def position(attributes: dict[str, str]) -> tuple[float, float]:
    if not attributes.get("lat") or not attributes.get("lon"):
        raise RoadError("a point has no `lat` and `lon`; export the file with geographic coordinates")
    latitude, longitude = (float(attributes[key].replace(",", ".")) for key in ("lat", "lon"))
    if not on_earth(latitude, longitude):
        raise RoadError(f"[{latitude:g}, {longitude:g}] is not between 80° S and 84° N; correct it")
    return latitude, longitude
