"""The base of every table that a user can write in a TOML file."""

from typing import Annotated

import msgspec

# The upper bounds also keep infinity and NaN out.
_HUGE = 1e12
Finite = Annotated[float, msgspec.Meta(ge=-_HUGE, le=_HUGE)]
Positive = Annotated[float, msgspec.Meta(gt=0, le=_HUGE)]
NonNegative = Annotated[float, msgspec.Meta(ge=0, le=_HUGE)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Frozen, and a misspelt key is an error rather than a silent default.

    Begin the comment beside each number with its unit, as in `# m/s`; see `files/notes.py`.
    """
