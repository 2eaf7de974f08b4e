"""The finished heats of a campaign or a suite, a JSON line each, on disk before the next is awaited."""

import hashlib
import os
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Generic, Protocol, TypeVar

import msgspec

from cooperative.analysis.heat import Criterion
from cooperative.errors import InputError
from cooperative.files.plugins import PluginError, source_file
from cooperative.sim.heat import run_heat
from cooperative.sim.scenario import Scenario

JOURNAL_FORMAT = 1
Job = tuple[str, int]  # a fingerprint, and a seed or the number of a case
_PACKAGE = Path(__file__).parents[2]
# The code that decides how a heat goes and how it is judged.
_DECIDING = "actuation analysis/judge control geo its maneuvers perception planning safety sim stack"


class _Versioned(msgspec.Struct):
    format: int


class _Record(Protocol):
    @property
    def job(self) -> Job: ...
    @property
    def error(self) -> str: ...


Record = TypeVar("Record", bound=_Record)


class HeatRecord(msgspec.Struct, frozen=True, kw_only=True):
    format: int = JOURNAL_FORMAT
    fingerprint: str  # of everything but the seed that decides the heat
    seed: int
    passed: bool
    criteria: tuple[Criterion, ...] = ()
    figures: dict[str, float] = {}
    escapes: dict[str, int] = {}
    surprise: str = ""
    error: str = ""  # the heat ended in an exception

    @property
    def job(self) -> Job:
        return self.fingerprint, self.seed


@cache
def code_digest() -> str:
    """A version number would let a campaign resume across a change to a checkout."""
    digest = hashlib.sha256()
    for folder in _DECIDING.split():
        for path in sorted((_PACKAGE / folder).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def fingerprint(scenario: Scenario) -> str:
    file, road, trace = scenario.file, scenario.road, scenario.trace
    line = [road.pose(road.length * part / 64) for part in range(65)]
    speeds = None if trace is None else (trace.times.tobytes(), trace.speeds.tobytes())
    digest = hashlib.sha256(
        msgspec.json.encode(
            (code_digest(), file, scenario.profiles, scenario.limits, road.layout, line, speeds)
        )
    )
    digest.update(scenario.outside.encode())
    for _, reference in file.classes():
        if path := source_file(reference):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def describe_crash(error: BaseException) -> str:
    """Bad input is no failure of one heat, and is raised again."""
    if isinstance(error, PluginError):
        return str(error)
    if isinstance(error, InputError):
        raise error
    return f"{type(error).__name__}: {error}"


def failed_heat(key: str, seed: int, error: str) -> HeatRecord:
    return HeatRecord(fingerprint=key, seed=seed, passed=False, error=error)


def record_heat(scenario: Scenario, key: str, seed: int) -> HeatRecord:
    """Runs on a worker. One heat's crash is that heat's failure, and the campaign goes on."""
    try:
        result = run_heat(scenario, seed, steps=False)
    except (Exception, SystemExit) as error:
        return failed_heat(key, seed, describe_crash(error))
    return HeatRecord(
        fingerprint=key,
        seed=seed,
        passed=result.passed,
        criteria=result.criteria,
        figures=result.figures,
        escapes=dict(Counter(event.name for event in result.events if event.kind == "escape")),
        surprise=next((event.reason for event in result.events if event.name == "surprise"), ""),
    )


class Journal(Generic[Record]):
    """Only ever appended to. Heats of other settings stay in it, and a line cut by a crash is skipped."""

    def __init__(self, path: Path, kind: type[Record]) -> None:
        self._path = path
        self.heats: dict[Job, Record] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"{path}: cannot read it ({error.strerror}); choose another --out") from None
        self._ends_cut = content[-1:] not in (b"", b"\n")
        for line in content.splitlines():
            try:
                stored = msgspec.json.decode(line, type=_Versioned).format
                if stored > JOURNAL_FORMAT:
                    raise InputError(f"{path}: format {stored} is from a later release; upgrade to open it")
                record = msgspec.json.decode(line, type=kind)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue
            if not record.error:  # a crash may have been the machine's, so it gets another try
                self.heats[record.job] = record

    def add(self, record: Record) -> None:
        self.heats[record.job] = record  # first, or Ctrl-C during the write would keep it out of the report
        try:
            with self._path.open("ab") as file:
                file.write(b"\n" * self._ends_cut + msgspec.json.encode(record) + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"{self._path}: cannot write it ({error.strerror}); make room and run again"
            ) from None
        self._ends_cut = False
