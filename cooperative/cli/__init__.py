"""The `coop` command. Each module holds one command, and imports what is heavy only when it runs."""

import importlib
import os
import sys
from typing import Annotated, Any, NoReturn

import typer

from cooperative.cli.terminal import printable, showing_warnings
from cooperative.errors import InputError

# A command's name is that of its module, and of the function in it.
COMMANDS = (
    "scenarios",
    "run",
    "campaign",
    "suite",
    "convoy",
    "drive",
    "doctor",
    "calibrate",
    "replay",
    "analyze",
    "decode",
    "export",
    "maneuvers",
    "pki",
)

# Typer exports only this subclass of it, and where the class itself lives depends on the release.
_UsageError: Any = typer.BadParameter.__base__

app = typer.Typer(
    help="A V2X cooperative driving stack: ITS-G5 messages in, pedals and wheel out.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"coop {version('cooperative')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Holds the options that come before a command."""


for _name in COMMANDS:
    app.command(_name)(getattr(importlib.import_module(f"{__name__}.{_name}"), _name))


def main() -> None:
    """Exit status: 0 done, 1 a heat or check failed, 2 bad input."""
    # The filters' matrices are tiny; threads would only fight over them.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with showing_warnings():
            status = app(sys.argv[1:] or ["--help"], prog_name="coop", standalone_mode=False)
    except InputError as error:
        _refuse(*error.problems)
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "coop"
        _refuse(f"{error.format_message().rstrip('.')} (see `{command} --help`)")
    except typer.Abort:
        status = 130
    sys.exit(status if isinstance(status, int) else 0)


def _refuse(*reasons: str) -> NoReturn:
    for reason in reasons:
        print(f"coop: {printable(' '.join(reason.splitlines()))}", file=sys.stderr)
    sys.exit(2)
