"""Builds one self-contained page. Whatever is not `Html` is escaped, so users' text stays text."""

import base64
import hashlib
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

import msgspec
import numpy as np


class Html(str):
    """Markup that is safe to put in a page as it is."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Html:
    """`class_` is written `class` and `data_time` is written `data-time`. None leaves an attribute out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{join(children)}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Html], **attributes: object) -> Html:
    head = tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", *rows), **attributes), class_="scroll")


def section(title: str, *children: str, **attributes: object) -> Html:
    return tag("section", tag("h2", title), *children, **attributes)


def to_json(value: object) -> str:
    """Takes structs and numpy values too. NaN and infinity become null."""
    return msgspec.json.encode(value, enc_hook=_from_numpy).decode()


def page(title: str, body: Iterable[str], scripts: Sequence[str] = (), data: object = None) -> str:
    """`scripts` names files in `assets/`, each after those it needs; they find `data` in `coop.data`."""
    code = "\n".join(_asset(f"{name}.js") for name in ("core", *scripts))
    return Template(_asset("page.html")).substitute(
        title=escape(title),
        style=_asset("report.css"),
        body=join(body),
        data=to_json(data).replace("<", "\\u003c"),
        script=code,
        script_hash=base64.b64encode(hashlib.sha256(code.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _from_numpy(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no form in JSON")
