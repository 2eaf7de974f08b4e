"""A challenge's own message, from its ASN.1 file and its BTP port."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cooperative.errors import InputError
from cooperative.files.text import read_text
from cooperative.its import FrameError, Reason
from cooperative.its.messages.faults import describe_fault

MAX_BYTES = 1 << 20  # of one file
_OPTION = re.compile(r"\s*(\d{1,5})\s*=\s*(.+?)(?::([A-Za-z][\w-]*))?\s*", re.ASCII | re.DOTALL)


class CustomMessage:
    """In UPER. Later `files` hold what it imports. Without `name`, it is the type that no other uses."""

    def __init__(self, port: int, files: Sequence[Path | str], name: str | None = None) -> None:
        import asn1tools

        place = ", ".join(map(str, files))
        if not 0 <= port <= 0xFFFF:
            raise InputError(f"{place}: {port} is no BTP port; choose one from 0 to 65535")
        modules: dict[str, Any] = {}
        for file in files:
            try:
                modules |= asn1tools.parse_string(read_text(file, MAX_BYTES))
            except (asn1tools.Error, RecursionError) as error:
                raise InputError(f"{file}: {str(error)[:300].rstrip('.')}; mend the ASN.1") from None
        self.port, self.name = port, _choose(modules, name, place)
        try:
            self._type = asn1tools.compile_dict(modules, "uper").types[self.name]
        except Exception as error:  # asn1tools raises built-in errors too, on what it does not implement
            raise InputError(
                f"{place}: cannot be compiled ({error}); add the files that it imports, after commas"
            ) from None

    @classmethod
    def from_option(cls, text: str) -> "CustomMessage":
        match = _OPTION.fullmatch(text)
        if match is None:
            raise InputError(f"--message {text}: write it as PORT=FILE.asn, or PORT=FILE.asn:TYPE")
        files = [match[2]] if Path(match[2]).exists() else [file.strip() for file in match[2].split(",")]
        return cls(int(match[1]), files, match[3])

    def decode(self, payload: bytes) -> Any:
        """Raises FrameError."""
        try:
            return self._type.decode(payload)
        except Exception as error:
            problem = getattr(error, "message", str(error))
            raise FrameError(Reason.BAD_MESSAGE, describe_fault(self._type, payload, problem)) from None


def _choose(modules: dict[str, Any], name: str | None, place: str) -> str:
    types = [kind for module in modules.values() for kind in module["types"]]
    used = set(_references(modules))
    first = next(iter(modules.values()))["types"]
    outermost = [kind for kind in first if kind not in used and first[kind]["type"] in ("SEQUENCE", "CHOICE")]
    matches = outermost if name is None else [kind for kind in types if kind.lower() == name.lower()]
    if name in matches or len(matches) == 1:
        return str(name if name in matches else matches[0])
    problem = "cannot tell which type is the message" if name is None else f"has no type {name}"
    raise InputError(
        f"{place}: {problem}; write PORT=FILE:TYPE with one of {', '.join((outermost or types)[:12])}"
    )


def _references(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        if isinstance(value.get("type"), str):
            yield value["type"]
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _references(item)
