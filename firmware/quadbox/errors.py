"""The one error that users are meant to see."""


class InputError(Exception):
    """Something the user can mend. The text names the file, the place, the value and the mend.

    Commands print it without a traceback and exit 2.
    """
