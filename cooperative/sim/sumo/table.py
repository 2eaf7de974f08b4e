"""A scenario's `[sumo]` table: the configuration, and which of its vehicles are ours."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated

import msgspec

from cooperative.settings import Settings, Share

_Names = Annotated[tuple[Annotated[str, msgspec.Meta(min_length=1)], ...], msgspec.Meta(max_length=1000)]
_Span = Annotated[float, msgspec.Meta(ge=0, le=3600)]  # s


class SumoTable(Settings, frozen=True):
    """A vehicle is ours if it meets every condition that is given."""

    config: str = ""  # a .sumocfg file; it may begin with $SUMO_HOME
    options: _Names = ()  # for SUMO, as on its command line
    ids: _Names = ()  # with * and ? as in file names
    types: _Names = ()
    via: _Names = ()  # edges, of which its route has at least one
    avoid: _Names = ()  # edges, of which it has none
    share: Share = 1.0  # the seed draws them
    warm_up: _Span = 0.0  # s that SUMO runs alone before the heat
    entering_for: _Span | None = None  # s into the heat; it then ends once the last of ours has left
    # s to which longer phases of the lights are cut; in SUMO's games they last until the player acts
    longest_phase: Annotated[float, msgspec.Meta(ge=1, le=3600)] | None = None
    speed: Annotated[float, msgspec.Meta(ge=1, le=70)] = 130 / 3.6  # m/s that our drivers set

    def describes(self, name: str, type_: str, edges: Sequence[str]) -> bool:
        return (
            (not self.ids or any(fnmatchcase(name, pattern) for pattern in self.ids))
            and (not self.types or type_ in self.types)
            and (not self.via or not set(self.via).isdisjoint(edges))
            and set(self.avoid).isdisjoint(edges)
        )
