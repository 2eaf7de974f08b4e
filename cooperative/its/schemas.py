"""The compiled ASN.1 schemas. Each file is read and parsed once in a process, when first needed."""

from copy import deepcopy
from functools import cache
from typing import Any

from cooperative.resources import schema_text

VERSIONS = {"CAM": (1, 2), "DENM": (1, 2), "ICLCM": (1,)}


@cache
def _parsed(file_name: str) -> dict[str, Any]:
    import asn1tools

    modules: dict[str, Any] = asn1tools.parse_string(schema_text(file_name))
    return modules


@cache
def schema(name: str, version: int) -> Any:
    """The asn1tools UPER type of a message in `VERSIONS`. Its enumerations are numbers."""
    if version not in VERSIONS[name]:
        raise KeyError(f"{name} version {version}")
    import asn1tools

    shared = () if name == "ICLCM" else ("common.asn", f"version{version}.asn")
    modules: dict[str, Any] = {}
    for file_name in (*shared, f"{name.lower()}.asn"):
        modules |= deepcopy(_parsed(file_name))  # compiling rewrites its input
    return asn1tools.compile_dict(modules, "uper", numeric_enums=True).types[name]
