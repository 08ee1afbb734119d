"""Users' values in messages."""

import reprlib

_SHORT = reprlib.Repr()
_SHORT.maxlevel = 2
_SHORT.maxstring = _SHORT.maxother = 200


def quoted(value: object) -> str:
    """`repr`, but short and quick whatever the value holds."""
    return _SHORT.repr(value)
