"""The options that every command with a scenario shares."""

import inspect
import json
import shlex
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cooperative.cli.terminal import notice
from cooperative.errors import InputError
from cooperative.resources import built_in_names

if TYPE_CHECKING:
    from cooperative.sim import Scenario

MAX_SEED = 2**32 - 1
Seed = Annotated[
    int, typer.Option(metavar="N", min=0, max=MAX_SEED, help="The same seed gives the same heat.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Record = Annotated[
    bool, typer.Option("--record", help="Record each car for `coop replay`. A convoy always does.")
]
Conditions = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help=f"{', '.join(built_in_names('scenarios', 'conditions'))}, or a TOML file."
    ),
]
_SCENARIOS = f"A TOML file, or one of {', '.join(built_in_names('scenarios'))}. See `coop scenarios`."
_SET = "Any setting of the scenario, such as radio.loss=0.2 or merge.speed_a=80km/h. A bare number is SI."
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help=_SET)]
_Column = Annotated[str | None, typer.Option(metavar="NAME|N", help="Of the leader's trace.")]

# The setting that each option stands for.
KEYS = {
    "cars": "cars",
    "headway": "stack.spacing.headway",
    "conditions": "conditions",
    "profile": "stack.radio.profile",
}
_SIGNING = ("stack.radio.profile=etsi", "stack.radio.security.policy=require")  # `--set` can change them


@dataclass(frozen=True)
class HeatOptions:
    """The one list of them: `with_heat_options` gives each field to a command as an option."""

    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help=_SCENARIOS)]
    cars: Annotated[int | None, typer.Option(metavar="N", help="All road vehicles but the traffic.")] = None
    headway: Annotated[str | None, typer.Option(metavar="S", help="The time gap to keep: 0.6, or 600ms.")] = (
        None
    )
    conditions: Conditions = None
    profile: Annotated[str | None, typer.Option(metavar="gcdc2016|etsi", help="What the radios send.")] = None
    leader_trace: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="A table of times and speeds for a platoon's leader to follow."),
    ] = None
    time_column: _Column = None
    speed_column: _Column = None
    time_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of the trace: s, ms, us, ns, min, h, d.")
    ] = None
    speed_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of the trace: m/s, km/h, mph, ft/s, kn.")
    ] = None
    trace_run: Annotated[
        int | None, typer.Option(metavar="N", help="Which run of the trace's file, from 1.")
    ] = None
    signed: Annotated[
        bool, typer.Option("--signed", help="Send etsi, sign every frame, and require signatures.")
    ] = False
    settings: Set = None

    def __post_init__(self) -> None:
        if self.signed and (self.profile or "etsi").lower() != "etsi":
            raise InputError(f"--signed needs the profile etsi; leave out --profile {self.profile}")

    @property
    def _changes(self) -> tuple[str, ...]:
        return (*_SIGNING * self.signed, *(self.settings or ()))

    def load(self, *more: str, quiet: bool = False) -> "Scenario":
        """`more` are settings on top of the options. What a trace's reader assumed goes to standard error."""
        from cooperative.files.trace import read_speed_trace
        from cooperative.sim import load_scenario

        reading = self.time_column, self.speed_column, self.time_unit, self.speed_unit, self.trace_run
        trace = None
        if self.leader_trace is not None:
            trace = read_speed_trace(self.leader_trace, *reading)
        elif any(option is not None for option in reading):
            raise InputError("the column, unit and run options describe a trace; add --leader-trace CSV")
        given = {key: getattr(self, option) for option, key in KEYS.items()}
        settings = [
            f"{key}={json.dumps(value, ensure_ascii=False)}"
            for key, value in given.items()
            if value is not None
        ]
        scenario = load_scenario(self.scenario, [*settings, *self._changes, *more], trace)
        if trace is not None and self.leader_trace is not None and not quiet:
            for note in trace.notes:
                notice(f"{self.leader_trace.name}: {note}")
        return scenario

    def command(self, verb: str, seed: int, more: tuple[str, ...] = ()) -> str:
        """The command line that runs this heat again."""
        words = ["coop", verb, self.scenario, "--seed", str(seed)]
        for name in (field.name for field in fields(self)):
            if name not in ("scenario", "signed", "settings") and (value := getattr(self, name)) is not None:
                words += ["--" + name.replace("_", "-"), str(value)]
        for setting in (*self._changes, *more):
            words += ["--set", setting]
        return shlex.join(words)


def with_heat_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command's first argument gets the `HeatOptions`. In its help they follow its own."""
    shared = inspect.signature(HeatOptions).parameters
    own = list(inspect.signature(command).parameters.values())[1:]
    scenario, *others = shared.values()

    def gathering(**given: Any) -> None:
        command(HeatOptions(**{name: given.pop(name) for name in shared}), **given)

    signature = inspect.Signature([scenario, *own, *others])
    gathering.__doc__ = command.__doc__
    gathering.__annotations__ = {name: one.annotation for name, one in signature.parameters.items()}
    gathering.__signature__ = signature  # type: ignore[attr-defined]
    return gathering


def length(scenario: "Scenario") -> float | None:
    """Seconds that the heat lasts at most, where that is known before it runs."""
    return scenario.file.duration or (scenario.trace.duration if scenario.trace else None)
