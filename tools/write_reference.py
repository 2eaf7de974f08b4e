"""Writes docs/reference/ from the code: every setting, and the types of planners and controllers."""

import enum
import re
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec

from cooperative.analysis.judge.criteria import MEASURES
from cooperative.control import ControlContext, Demand
from cooperative.files.notes import docstring, note, properties
from cooperative.files.quantities import DIMENSIONS, SHARE
from cooperative.files.roads.map_file import MapFile, RouteFile
from cooperative.files.typed import RANGE
from cooperative.planning import Context, Neighbour, Plan, Scene, Wish
from cooperative.runtime.profile import DriveProfile
from cooperative.sim.scenario import ScenarioFile
from cooperative.stack import StackSettings
from tools import draw_protocols

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
# A page for each kind of file: its title, the tables that it starts from, and its first words.
FILES: dict[str, tuple[str, dict[str, type], str]] = {
    "stack": (
        "Settings of the stack",
        {"stack": StackSettings},
        "These hold in a scenario and in a vehicle's profile alike.",
    ),
    "scenario": (
        "Settings of a scenario",
        {"": ScenarioFile},
        "A file of conditions holds the tables `radio`, `sensors`, `fleet`, `surroundings` and `start`. Their"
        " defaults here are the ideal, which the [conditions](../conditions.md) of a heat replace.",
    ),
    "vehicle": (
        "Settings of a vehicle",
        {"": DriveProfile},
        "A simulated car needs only `geometry`, `actuation` and `sensors`."
        " The rest is for a [drive](../car.md).",
    ),
    "map": (
        "Settings of a map",
        {"": MapFile, "A route through another map": RouteFile},
        "[Roads](../roads.md) explains these files.",
    ),
}
TYPES = (Scene, Neighbour, Plan, Wish, Context, ControlContext, Demand)
_GENERATED = "<!-- Generated from the code by `python -m tools.generate`. Edit the comments there. -->"
_WORDS = {float: "number", int: "whole number", str: "text", bool: "true or false", Any: "anything"}
_HUGE = 1e9  # a bound from here on only keeps infinity out


def is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, msgspec.Struct)


def leaves(kind: Any) -> Iterator[Any]:
    """The plain types within an annotation."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is None or origin is Literal:
        yield kind
    for part in inner[:1] if origin is Annotated else () if origin is Literal else inner:
        yield from leaves(part)


def tables(kind: type, key: str, found: dict[type, str]) -> dict[type, str]:
    """Adds each table under `kind` to `found`, with the first key that leads to it."""
    if kind not in found:
        found[kind] = key
        for field in msgspec.structs.fields(kind):
            for inner in filter(is_struct, leaves(field.type)):
                under = ".NAME" if get_origin(field.type) is dict else ""
                tables(inner, f"{key}.{field.encode_name}{under}".lstrip("."), found)
    return found


def takes(kind: Any, limits: msgspec.Meta | None = None) -> str:
    """What a user may write for a setting."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return f"range of {takes(get_args(inner[0])[0])}" if inner[1] is RANGE else takes(inner[0], inner[1])
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(takes(option) for option in inner if option is not NoneType))
    if origin is Literal:
        return ", ".join(f"`{value}`" for value in inner)
    if origin is dict:
        return "table" if inner[1] is Any else f"table, each {takes(inner[1])}"
    if origin is tuple and inner[-1] is not Ellipsis:
        return f"[{', '.join(map(takes, inner))}]"
    if origin is not None:
        return "list of tables" if is_struct(inner[0]) else f"list of {takes(inner[0])}"
    if isinstance(kind, enum.EnumMeta):
        return ", ".join(f"`{member.value}`" for member in list[enum.Enum](kind))
    if kind in (int, float) and limits is not None:
        return ("whole number " if kind is int else "") + _bounds(limits) or "number"
    return "table" if is_struct(kind) else _WORDS.get(kind) or str(kind.__name__)


def _bounds(limits: msgspec.Meta) -> str:
    least, most = (None if end is None or abs(end) >= _HUGE else end for end in (limits.ge, limits.le))
    if limits.gt is not None:
        return f"over {limits.gt:.10g}" + ("" if most is None else f" to {most:.10g}")
    if least is None:
        return "" if most is None else f"up to {most:.10g}"
    return f"{least:.10g} or more" if most is None else f"{least:.10g} to {most:.10g}"


def written(value: Any) -> str:
    """As in a TOML file."""
    if isinstance(value, tuple | list | frozenset):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, float):
        return f"{value:.6g}"
    return msgspec.json.encode(value).decode()


def default(field: msgspec.structs.FieldInfo, in_python: bool = False) -> str:
    if field.required:
        return "needed"
    value = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
    if is_struct(type(value)) or (value is None and not in_python):
        return ""
    if in_python:
        return f"`{type(value).__name__}.{value.name}`" if isinstance(value, enum.Enum) else f"`{value!r}`"
    return f"`{written(value)}`"


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def head(*cells: str) -> list[str]:
    return [row(*cells), "|---" * len(cells) + "|"]


def unit_and_meaning(kind: type, name: str) -> tuple[str, str]:
    units, meaning = note(kind, name)
    return ", ".join(units), meaning


def about(kind: type) -> list[str]:
    return [text, ""] if (text := docstring(kind)) else []


def settings_page(page: str, elsewhere: dict[type, str]) -> str:
    title, roots, opening = FILES[page]
    found = dict(elsewhere)
    for key, root in roots.items():
        tables(root, key, found)
    own = {kind: key for kind, key in found.items() if kind not in elsewhere}
    headings = {
        kind: key if " " in key else f"`{key}`" if key else "The top of the file" for kind, key in own.items()
    }
    links = elsewhere | {kind: "#" + _anchor(heading) for kind, heading in headings.items()}
    lines = [f"# {title}", "", _GENERATED, "", f"{opening} A number may be written with a [unit](units.md)."]
    for kind, heading in headings.items():
        lines += ["", f"## {heading}", "", *about(kind), *head("Key", "Takes", "Default", "Unit", "Meaning")]
        for field in msgspec.structs.fields(kind):
            kinds = takes(field.type)
            if inner := next(filter(is_struct, leaves(field.type)), None):
                kinds = f"[{kinds}]({links[inner]})"
            elif field.name.startswith("judge"):
                kinds = "[table](measures.md)"
            lines.append(
                row(f"`{field.encode_name}`", kinds, default(field), *unit_and_meaning(kind, field.name))
            )
    return "\n".join(lines) + "\n"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def held_types() -> list[type]:
    """`TYPES`, and what they hold. The stack's settings have their own page."""
    found, settings = list[type](TYPES), tables(StackSettings, "stack", {})
    for kind in found:
        for annotation in get_type_hints(kind).values() if is_struct(kind) else ():
            for inner in leaves(annotation):
                described = is_struct(inner) or isinstance(inner, enum.EnumMeta)
                if described and inner not in found and inner not in settings:
                    found.append(inner)
    return found


def python_type(kind: Any, links: dict[type, str]) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return " | ".join(f'"{value}"' for value in inner)
    parts = [python_type(part, links) for part in inner]
    if origin is not None:
        return (
            " | ".join(parts)
            if origin in (Union, UnionType)
            else f"{origin.__name__}\\[{', '.join(parts)}\\]"
        )
    name = "..." if kind is Ellipsis else "None" if kind is NoneType else str(kind.__name__)
    return f"[{name}]({links[kind]})" if kind in links else name


def types_page(links: dict[type, str]) -> str:
    kinds = held_types()
    links = links | {kind: f"#{kind.__name__.lower()}" for kind in kinds}
    lines = ["# The types of planners and controllers", "", _GENERATED, ""]
    lines.append(
        "A planner is built from a [Context](#context), and turns each [Scene](#scene) into a"
        " [Plan](#plan). It changes lane by a [Wish](#wish). A controller is built from a"
        " [ControlContext](#controlcontext), and turns the car's [Ego](#ego) and the plan into a"
        " [Demand](#demand). Import them from `cooperative.planning`, `cooperative.control` and"
        " `cooperative.perception`."
    )
    for kind in kinds:
        lines += ["", f"## {kind.__name__}", "", *about(kind)]
        if isinstance(kind, enum.EnumMeta):
            lines += [
                *head("Member", "Meaning"),
                *(row(f"`{m}`", note(kind, m).meaning) for m in kind.__members__),
            ]
            continue
        lines += head("Field", "Type", "Default", "Unit", "Meaning")
        hints = get_type_hints(kind)
        for field in msgspec.structs.fields(kind):
            shown = python_type(hints[field.name], links)
            lines.append(
                row(f"`{field.name}`", shown, default(field, True), *unit_and_meaning(kind, field.name))
            )
        if members := [row(f"`{call}`", text) for call, text in properties(kind)]:
            lines += ["", *head("Property or method", "Meaning"), *members]
    return "\n".join(lines) + "\n"


def units_page() -> str:
    lines = ["# Units", "", _GENERATED, ""]
    lines.append(
        "A bare number is in the unit that the reference gives for its setting. That is SI, except for"
        " keys that end in `_deg`, places on the earth, headings on a site, the radio's power and data"
        " rate, and some [limits](measures.md). Any unit of the same kind may be written instead: `speed ="
        ' "80 km/h"` in a file, and `--set radio.latency=200ms` on the command line.'
    )
    lines += ["", *head("Kind", "Units")]
    for kind, units in DIMENSIONS.items():
        spellings = [one for name in units for one in name.split() if one != SHARE]
        lines.append(row(kind.capitalize(), ", ".join(f"`{one}`" for one in spellings)))
    return "\n".join(lines) + "\n"


def measures_page() -> str:
    lines = ["# The judge's measures", "", _GENERATED, ""]
    lines += ["Each may be given a limit under `[judge]`. A bare limit is in the measure's unit.", ""]
    lines += head("Measure", "Limit", "Unit", "Meaning")
    for name, measure in MEASURES.items():
        bound = "at least" if measure.lower_bound else "at most"
        lines.append(row(f"`{name}`", bound, measure.unit, measure.description))
    return "\n".join(lines) + "\n"


def pages() -> dict[str, str]:
    in_stack = {kind: f"stack.md#{_anchor(key)}" for kind, key in tables(StackSettings, "stack", {}).items()}
    texts = {f"{page}.md": settings_page(page, {} if page == "stack" else in_stack) for page in FILES}
    texts |= {"measures.md": measures_page(), "units.md": units_page(), "types.md": types_page(in_stack)}
    texts["states.md"] = draw_protocols.page()
    listed = [f"- [{text.splitlines()[0][2:]}]({name})" for name, text in texts.items()]
    return texts | {"README.md": "\n".join(["# Reference", "", _GENERATED, "", *listed, ""])}


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
