"""The commands' terminal: progress, events, a heat's verdict, and Ctrl-C."""

import re
import signal
import sys
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cooperative.errors import SettingWarning

if TYPE_CHECKING:
    from cooperative.analysis.heat import Criterion, HeatResult
    from cooperative.events import Event

_OFFENCES_SHOWN = 5
SIGN_OF_LIFE = 10.0  # s between the lines of progress in a pipe or a log


@contextmanager
def progress(description: str, total: float | None, unit: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done. Standard error shows a bar, or in a pipe, lines."""
    if not sys.stderr.isatty():
        with _lines_of_progress(description, total, unit) as show:
            yield show
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    count = "{task.completed:.0f}" + ("" if total is None else " of {task.total:.0f}")
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn(f"{count} {unit}")
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def _lines_of_progress(description: str, total: float | None, unit: str) -> Iterator[Callable[[float], None]]:
    """From a thread, as one heat of a campaign may take longer than the time between two lines."""
    amount, started, ended = 0.0, time.monotonic(), threading.Event()

    def show(done: float) -> None:
        nonlocal amount
        amount = done

    def tell() -> None:
        if hasattr(signal, "pthread_sigmask"):  # or it would take a Ctrl-C that the main thread holds back
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        of_total = "" if total is None else f" of {total:.0f}"
        with suppress(OSError, ValueError):  # nobody reads the pipe any more
            while not ended.wait(SIGN_OF_LIFE):
                notice(
                    f"{description}: {amount:.0f}{of_total} {unit} after {time.monotonic() - started:.0f} s"
                )

    teller = threading.Thread(target=tell, name="progress", daemon=True)
    teller.start()
    try:
        yield show
    finally:
        ended.set()
        teller.join(1.0)


def notice(text: str) -> None:
    sys.stderr.write(printable(text) + "\n")
    sys.stderr.flush()


@contextmanager
def showing_warnings() -> Iterator[None]:
    """A warning about a setting is one line on standard error, given once."""
    usual, shown = warnings.showwarning, set[str]()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, SettingWarning):
            usual(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            notice(f"coop: warning: {message}")

    with warnings.catch_warnings(action="always", category=SettingWarning):
        warnings.showwarning = show
        yield


def users_prints_aside(as_json: bool) -> AbstractContextManager[object]:
    """A user's class may print, and with `--json` standard output is for the result."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a closed terminal and `kill` all end the work in good order."""
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def describe_event(event: "Event") -> str:
    other = "" if event.other is None else f" (station {event.other})"
    return printable(f"{event.kind:11}{event.name}{other}{': ' if event.reason else ''}{event.reason}")


def default_folder(name: str, suffix: str = "") -> Path:
    return Path("out") / ((re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "heat") + suffix)


def print_verdict(result: "HeatResult", out: Path, as_json: bool) -> None:
    if as_json:
        print((out / "result.json").read_text(encoding="utf-8"), end="")
        return
    print(
        f"{printable(result.scenario)}, seed {result.seed}, {printable(result.conditions)}:"
        f" {'passed' if result.passed else 'FAILED'}"
        f" ({result.simulated_s:.1f} s simulated in {result.wall_s:.1f} s)"
    )
    print_criteria(result.criteria, result.figures)
    offences = [event for event in result.events if event.kind == "offence"]
    for event in offences[:_OFFENCES_SHOWN]:
        print(f"At {event.t:.1f} s, {printable(event.reason)}.")
    if len(offences) > _OFFENCES_SHOWN:
        print(f"The report has {len(offences) - _OFFENCES_SHOWN} more.")
    if escapes := Counter(event.name for event in result.events if event.kind == "escape"):
        print("Escapes: " + ", ".join(f"{name} ({count})" for name, count in escapes.most_common()))
    print(f"Report: {(out / 'report.html').resolve()}")


def print_criteria(criteria: "Iterable[Criterion]", figures: dict[str, float]) -> None:
    from cooperative.analysis.wording import criterion_value, figure_words, quantity

    for criterion in criteria:
        value = criterion_value(criterion)
        limit = f"{criterion.bound} {quantity(criterion.limit, criterion.unit)}"
        name = criterion.name.replace("_", " ")
        mark = "--" if criterion.waived else "pass" if criterion.passed else "FAIL"
        print(f"  {mark:4}  {name:30}{value:14} {'WAIVED by the scenario' if criterion.waived else limit}")
    for name, figure in figures.items():
        label, unit = figure_words(name)
        print(f"        {label:30}{quantity(figure, unit)}")
