"""The compiled ASN.1 schemas. Each file is read and parsed once in a process, when first needed."""

from copy import deepcopy
from functools import cache
from typing import Any

from cooperative.resources import schema_text

VERSIONS = {"CAM": (1, 2), "DENM": (1, 2), "ICLCM": (1,), "MEMBERSHIP": (1,)}


@cache
def _parsed() -> dict[str, tuple[str, Any]]:
    """By file, the name and content of its one module. It fills as files are needed."""
    return {}


@cache
def schema(name: str, version: int) -> Any:
    """The asn1tools UPER type of a message in `VERSIONS`. Its enumerations are numbers."""
    if version not in VERSIONS[name]:
        raise KeyError(f"{name} version {version}")
    if name in ("ICLCM", "MEMBERSHIP"):  # parsed at once, which is quicker
        return _compile(("iclcm.asn", "membership.asn"), True)[name]
    return _compile(("common.asn", f"version{version}.asn", f"{name.lower()}.asn"), True)[name]


@cache
def release_2(*file_names: str, numeric_enums: bool = True) -> Any:
    """The UPER types of the CPM or the VAM, by name. A station that uses neither never compiles them."""
    return _compile(("common.asn", "release2.asn", *file_names), numeric_enums)


@cache
def light_types() -> Any:
    """The UPER types of MAPEM and SPATEM, by name."""
    return _compile(("common.asn", "lights.asn"), True)


@cache
def certificate_types() -> Any:
    """The OER types of a certificate, by name."""
    return _compile(("certificate.asn",), False, "oer")


def _compile(file_names: tuple[str, ...], numeric_enums: bool, rules: str = "uper") -> Any:
    import asn1tools

    known = _parsed()
    if new := [name for name in file_names if name not in known]:  # at once: each call builds a grammar
        parsed = asn1tools.parse_string("\n".join(map(schema_text, new)))
        known.update(zip(new, parsed.items(), strict=True))
    modules = deepcopy(dict(known[name] for name in file_names))  # compiling rewrites its input
    return asn1tools.compile_dict(modules, rules, numeric_enums=numeric_enums).types
