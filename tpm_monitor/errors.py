"""The errors that the package raises on purpose. Each message is one line that names the cause."""


class TpmError(Exception):
    """Base of every known error."""


class SettingError(TpmError, ValueError):
    """An argument or parameter is out of range."""


class MapError(TpmError):
    """A map cannot be used."""


class LogError(TpmError):
    """A recording cannot be read."""


def one_line(error: BaseException) -> str:
    """Another library's error, fit to be quoted in one of ours."""
    return " ".join(str(error).split()) or type(error).__name__
