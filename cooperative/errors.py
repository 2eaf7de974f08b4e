"""The error that the command line shows as one line, with exit status 2."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, the place and the cure."""
