"""Units for the judge's limits, which are those of the measures: some are km/h, unlike any other setting."""

from typing import Any

from cooperative.analysis.judge.criteria import MEASURES
from cooperative.errors import InputError
from cooperative.files.quantities import in_unit
from cooperative.files.toml import Table


def with_bare_limits(table: Table, source: str) -> Table:
    """A scenario's table, with a number in place of each limit such as `"5 m"`."""
    bare = dict(table)
    if "judge" in table:
        bare["judge"] = _bare(table["judge"], f"{source}: judge")
    if isinstance(under := table.get("judge_under"), dict):
        bare["judge_under"] = {name: _bare(under[name], f"{source}: judge_under.{name}") for name in under}
    return bare


def _bare(limits: Any, place: str) -> Any:
    if not isinstance(limits, dict):
        return limits
    bare = dict(limits)
    for name, limit in limits.items():
        if not isinstance(limit, str):
            continue
        if name not in MEASURES:
            raise InputError(f"{place}: the judge cannot measure `{name}`; choose from {', '.join(MEASURES)}")
        try:
            bare[name] = in_unit(limit, MEASURES[name].unit)
        except ValueError as error:
            raise InputError(f"{place}.{name}: {error}") from None
    return bare
