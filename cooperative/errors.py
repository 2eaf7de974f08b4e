"""The error that the command line shows as one line, with exit status 2."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, the place and the cure."""

    @property
    def problems(self) -> Sequence[str]:
        return [str(self)]


class InputErrors(InputError):
    """Several at once, a line each."""

    def __str__(self) -> str:
        return "\n".join(self.args)

    @property
    def problems(self) -> Sequence[str]:
        return self.args


class SettingWarning(UserWarning):
    """A value is used as given, but is probably not what the user meant."""


class Problems(list[str]):
    """Gathers errors, so that one run can tell of them all."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def refuse(self) -> None:
        if self:
            raise InputErrors(*dict.fromkeys(self))
