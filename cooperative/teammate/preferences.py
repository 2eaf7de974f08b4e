"""How one driver likes to be told and to answer: AutoMate's stored communication preferences."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec
import tomli_w

from cooperative.files.atomic import write_atomically
from cooperative.files.toml import convert, read_toml
from cooperative.settings import Settings, Share

Action = Literal["yes", "no", "engage", "share", "disengage", "abort"]
_Word = Annotated[str, msgspec.Meta(min_length=1, max_length=40)]
FILE_NAME = "preferences.toml"
_KEYS: dict[Action, str] = {
    "yes": "y",
    "no": "n",
    "engage": "e",
    "share": "s",
    "disengage": "d",
    "abort": "a",
}


def _plain(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".!")


class Preferences(Settings, frozen=True, kw_only=True):
    format: Literal[1] = 1
    units: Literal["km/h", "mph"] = "km/h"
    volume: Share = 0.6  # a request sounds even at 0, softly
    speech: bool = False  # requests are also read out
    assistance: bool = True  # warnings while driving by hand
    keys: dict[Action, _Word] = {}  # in place of an action's first letter
    words: dict[Action, Annotated[tuple[_Word, ...], msgspec.Meta(max_length=10)]] = {}  # beside its name

    def __post_init__(self) -> None:
        keys = [key.casefold() for key in self.key_map.values()]
        words = [word for action in _KEYS for word in self._words(action)]
        for kind, used in (("key", keys), ("word", words)):
            for item in used:
                if used.count(item) > 1:
                    raise ValueError(f"the {kind} `{item}` stands for two actions; give it to one")

    @property
    def key_map(self) -> dict[Action, str]:
        return _KEYS | self.keys

    def _words(self, action: Action) -> set[str]:
        return {action, *map(_plain, self.words.get(action, ()))}

    def interpret(self, text: str) -> Action | None:
        """Only a whole known phrase counts: "not clear" must never pass for "clear"."""
        return next((action for action in _KEYS if _plain(text) in self._words(action)), None)


def load_preferences(folder: Path) -> Preferences:
    path = folder / FILE_NAME
    return convert(read_toml(path), Preferences, path) if path.exists() else Preferences()


def store_preferences(folder: Path, preferences: Preferences) -> None:
    write_atomically(folder / FILE_NAME, [tomli_w.dumps(msgspec.to_builtins(preferences))])
