"""The errors that the package raises on purpose."""


class SafeSealError(Exception):
    """Base of every error below."""


class InvalidKeyError(SafeSealError, ValueError):
    """A key is missing, too weak or unreadable. The message never holds key material."""


class InputError(SafeSealError, ValueError):
    """A text, setting or stored file has a value that cannot be used."""


class InputTypeError(SafeSealError, TypeError):
    """An argument has the wrong type."""


class SetupError(SafeSealError, OSError):
    """A model is neither cached nor reachable."""
