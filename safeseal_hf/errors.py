"""The errors that the package raises on purpose."""


class SafeSealError(Exception):
    """The base class of every error that this package raises on purpose.

    Each is also a `ValueError` (a bad value or key), a `TypeError` (a wrong type) or an `OSError` (a file or model).

    Example:
        >>> from safeseal_hf import SafeSealKey
        >>> try:
        ...     SafeSealKey.from_bytes(b"short")
        ... except SafeSealError as error:
        ...     print(error)
        The key is too short: it has 5 bytes, and needs at least 16.
    """


class InvalidKeyError(SafeSealError, ValueError):
    """A key is missing, too weak or unreadable. The message never holds key material."""


class KeyExistsError(SafeSealError, FileExistsError):
    """A key was to be saved under a name that is taken."""


class InputError(SafeSealError, ValueError):
    """A text, setting or stored file has a value that cannot be used."""


class InputTypeError(SafeSealError, TypeError):
    """An argument has the wrong type."""


class SetupError(SafeSealError, OSError):
    """A model is neither cached nor reachable."""


class NotMarkedError(SafeSealError, ValueError):
    """A mark was required, and the text took none that a detector would find."""
