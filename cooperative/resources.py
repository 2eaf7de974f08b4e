"""Finds the data that ships with the package, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).parent


def data_folder(name: Literal["asn1", "examples", "scenarios", "vehicle"]) -> Path:
    """A wheel holds the folder inside the package; a checkout holds it beside the package."""
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def built_in_names(name: Literal["scenarios", "vehicle"], within: str = "") -> list[str]:
    return sorted(path.stem for path in (data_folder(name) / within).glob("*.toml"))


def schema_text(file_name: str) -> str:
    return (data_folder("asn1") / file_name).read_text(encoding="utf-8")
