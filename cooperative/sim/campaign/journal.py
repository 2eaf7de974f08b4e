"""A campaign's finished heats, a JSON line each, on disk before the next is awaited."""

import hashlib
import os
from collections import Counter
from functools import cache
from pathlib import Path

import msgspec

from cooperative.analysis.heat import Criterion
from cooperative.errors import InputError
from cooperative.files.plugins import PluginError, source_file
from cooperative.sim.heat import run_heat
from cooperative.sim.scenario import Scenario

JOURNAL_FORMAT = 1
_PACKAGE = Path(__file__).parents[2]
# The code that decides how a heat goes and how it is judged.
_DECIDING = "actuation analysis/judge control geo its maneuvers perception planning sim stack"


class _Versioned(msgspec.Struct):
    format: int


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
    for _, reference in file.classes():
        if path := source_file(reference):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def record_heat(scenario: Scenario, key: str, seed: int) -> HeatRecord:
    """Runs on a worker. One heat's crash is that heat's failure, and the campaign goes on."""
    try:
        result = run_heat(scenario, seed)
    except PluginError as error:
        return HeatRecord(fingerprint=key, seed=seed, passed=False, error=str(error))
    except InputError:
        raise
    except Exception as error:
        return HeatRecord(fingerprint=key, seed=seed, passed=False, error=f"{type(error).__name__}: {error}")
    return HeatRecord(
        fingerprint=key,
        seed=seed,
        passed=result.passed,
        criteria=result.criteria,
        figures=result.figures,
        escapes=dict(Counter(event.name for event in result.events if event.kind == "escape")),
        surprise=next((event.reason for event in result.events if event.name == "surprise"), ""),
    )


class Journal:
    """Only ever appended to. Heats of other settings stay in it, and a line cut by a crash is skipped."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.heats: dict[tuple[str, int], HeatRecord] = {}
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
                record = msgspec.json.decode(line, type=HeatRecord)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue
            if not record.error:  # a crash may have been the machine's, so it gets another try
                self.heats[record.fingerprint, record.seed] = record

    def add(self, record: HeatRecord) -> None:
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
        self.heats[record.fingerprint, record.seed] = record
