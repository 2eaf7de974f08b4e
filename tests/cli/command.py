"""Runs `coop` in this process, which saves the seconds that its imports take."""

import contextlib
import io
import sys
from typing import NamedTuple
from unittest import mock

import pytest

from cooperative.cli import main, terminal

SHORT = ("platoon", "--cars", "2", "--set", "duration=1")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def coop(*arguments, sign_of_life=3600):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["coop", *map(str, arguments)]),
        mock.patch.object(terminal, "SIGN_OF_LIFE", sign_of_life),  # a busy machine must not add lines
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code, out.buffer.getvalue().decode(), err.getvalue())


def refusal(*arguments):
    """The one line with which bad input is refused."""
    status, out, err = coop(*arguments)
    assert (status, out) == (2, "")
    assert err.startswith("coop: ")
    assert err.count("\n") == 1
    return err
