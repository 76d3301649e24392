"""The secret key, how it is stored and found, and the pseudorandom function that it drives."""

import hashlib
import hmac
import json
import os
import re
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from weakref import WeakValueDictionary

from .errors import InputError, InputTypeError, InvalidKeyError, KeyExistsError
from .formats import KEY_VERSION, check_version

_FORMAT = "safeseal-key"
_GENERATED_BYTES = 32
_FEWEST_BYTES = 16
KEY_FILE_SIZE = 16_384
"""A key is loaded from this many bytes at most."""
_LOOKS_LIKE_A_KEY = re.compile(r"^\W*(?:0x)?[0-9a-fA-F]{32,}\W*$|\"key\"")
_LIVE_KEYS: "WeakValueDictionary[int, SafeSealKey]" = WeakValueDictionary()
_HOW_TO_MAKE_ONE = (
    "Make one with `safeseal keygen FILE` or SafeSealKey.generate(), then pass it as key= or --key-file, "
    "or set SAFESEAL_KEY_FILE (a path) or SAFESEAL_KEY (hex)."
)


class SafeSealKey:
    """The secret that decides which synonyms the watermark prefers. Marking and detection need the same one.

    Only `save` writes it anywhere: its repr and its pickle hold just the fingerprint.

    Args:
        secret: 16 or more random bytes. Most callers use `generate` or `load` instead.

    Example:
        >>> key = SafeSealKey.generate()
        >>> key.save("my.key")  # doctest: +SKIP
        >>> SafeSealKey.load("my.key") == key  # doctest: +SKIP
        True
    """

    __slots__ = ("__weakref__", "_secret")

    def __init__(self, secret: bytes) -> None:
        if not isinstance(secret, (bytes, bytearray, memoryview)):
            raise InputTypeError(f"A key is made from bytes, not {type(secret).__name__}. {_HOW_TO_MAKE_ONE}")
        self._secret = bytes(secret)
        if len(self._secret) < _FEWEST_BYTES:
            raise InvalidKeyError(
                f"The key is too short: it has {len(self._secret)} bytes, and needs at least {_FEWEST_BYTES}."
            )
        _LIVE_KEYS[id(self)] = self

    @classmethod
    def generate(cls) -> "SafeSealKey":
        """Makes a new key from the operating system's randomness.

        Returns:
            A key of 32 bytes.

        Example:
            >>> SafeSealKey.generate() == SafeSealKey.generate()
            False
        """
        return cls(secrets.token_bytes(_GENERATED_BYTES))

    @classmethod
    def from_bytes(cls, secret: bytes) -> "SafeSealKey":
        """Makes a key from bytes that you hold, for example in a secret manager.

        Args:
            secret: 16 or more random bytes. Never use a password: marked text lets anyone test guesses at it.

        Returns:
            The key.
        """
        return cls(secret)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SafeSealKey":
        """Reads a key from a file.

        Args:
            path: A file that `save` wrote, or one that holds the key in hex and nothing else.

        Returns:
            The key.

        Raises:
            InvalidKeyError: The file is unreadable or damaged, or its key is too short.
        """
        name = _printable(path)
        try:
            text = key_file_text(path)
        except OSError as error:
            problem = error.strerror
        else:
            return _from_file(text, f"The key file {name}")
        # Raised out here, since the OSError holds the path, which may be a key given by mistake.
        raise InvalidKeyError(f"Cannot read the key file {name}: {problem}. {_HOW_TO_MAKE_ONE}")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the key to a new file that only its owner can read.

        Args:
            path: Where to write it.

        Raises:
            FileExistsError: The path exists. A key file is never overwritten.
        """
        stored = {"format": _FORMAT, "version": KEY_VERSION, "fingerprint": self.fingerprint, "key": self._secret.hex()}
        create_file(path, f"{json.dumps(stored, indent=2)}\n".encode())

    def derive(self, name: str) -> "SafeSealKey":
        """Derives an independent key for a user or tenant, so that only this one needs to be stored.

        Args:
            name: Any string that is not empty. The same name always gives the same key.

        Returns:
            A key that reveals neither this key nor any other derived from it.

        Example:
            >>> key = SafeSealKey.generate()
            >>> key.derive("ann") == key.derive("ann") != key.derive("bob")
            True
        """
        if not isinstance(name, str):
            raise InputTypeError(f"A derived key's name must be a str, not {type(name).__name__}.")
        if not name:
            raise InputError("A derived key's name must not be empty.")
        return SafeSealKey(self._mac("derive", name))

    @property
    def fingerprint(self) -> str:
        """A SHA-256 commitment to the key, in hex. It is safe to publish."""
        return hashlib.sha256(_framed("fingerprint") + self._secret).hexdigest()

    def _mac(self, *fields: str) -> bytes:
        return hmac.digest(self._secret, _framed(*fields), "sha256")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SafeSealKey) and hmac.compare_digest(self._secret, other._secret)

    def __hash__(self) -> int:
        return int(self.fingerprint[:15], 16)

    def __repr__(self) -> str:
        return f"SafeSealKey(<redacted>, fingerprint={self.fingerprint[:12]}...)"

    def __copy__(self) -> "SafeSealKey":
        return self

    def __deepcopy__(self, memo: object) -> "SafeSealKey":
        return self

    def __getstate__(self) -> object:
        return {"fingerprint": self.fingerprint}

    def __reduce__(self) -> tuple[object, ...]:
        """Pickles the fingerprint alone, so that caches tell keys apart without holding one."""
        return _from_fingerprint, (self.fingerprint,)


Keys = Mapping[str, SafeSealKey] | Iterable[SafeSealKey] | SafeSealKey | None


def prf(key: SafeSealKey, scheme: str) -> Callable[..., int]:
    """Returns the keyed pseudorandom function of a scheme, which maps a lemma and a context to a 256-bit number.

    That number, u, ranks the lemma among its synonyms. Its r-th bit from the top is the paper's g-value g_r.
    """
    begun = hmac.new(key._secret, _framed("prf", scheme), "sha256")

    def u(lemma: str, context: str = "") -> int:
        mac = begun.copy()
        mac.update(_field(context) + _field(lemma))
        return int.from_bytes(mac.digest(), "big")

    return u


def key_file_text(path: str | os.PathLike[str]) -> str:
    """The start of a key's file as text, in any Unicode encoding."""
    with open(path, "rb") as file:
        content = file.read(KEY_FILE_SIZE)
    return content.decode(json.detect_encoding(content), "replace").strip()


def create_file(path: str | os.PathLike[str], content: bytes, mode: int = 0o600) -> None:
    """Writes a key's file, whole or not at all, and never over another."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    except FileExistsError:
        raise KeyExistsError(f"{path} exists already. A key file is never overwritten: choose another name.") from None
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
    except OSError:
        Path(path).unlink()
        raise


def secret_of(key: SafeSealKey) -> bytes:
    """Returns the key's bytes, for a worker process of our own that cannot inherit them."""
    return key._secret


def key_vector(key: SafeSealKey, size: int) -> list[float]:
    """Returns `size` numbers from 0 to 1 that identify the key to a trained head, and reveal no word's rank."""
    stream = b"".join(key._mac("vector", str(block)) for block in range(size // 16 + 1))
    return [int.from_bytes(stream[2 * at : 2 * at + 2], "big") / 0xFFFF for at in range(size)]


def throwaway_key(*names: object) -> SafeSealKey:
    """Computes a public key from `names`, so that a measurement can be repeated. Never mark real text with one."""
    return SafeSealKey.from_bytes(hashlib.sha256(repr(names).encode()).digest())


def resolve_key(key: object = None) -> SafeSealKey:
    """Returns the key that was passed, else that of `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`. There is no default."""
    if isinstance(key, SafeSealKey):
        return key
    if key is not None:
        raise InputTypeError(
            f"key must be a SafeSealKey, not {type(key).__name__}. "
            "Use SafeSealKey.load(path) or SafeSealKey.from_bytes(secret)."
        )
    path, digits = os.environ.get("SAFESEAL_KEY_FILE"), os.environ.get("SAFESEAL_KEY")
    if path:
        return SafeSealKey.load(path)
    if digits is not None:
        return _from_hex(digits, "SAFESEAL_KEY")
    raise InvalidKeyError(f"No key was given. {_HOW_TO_MAKE_ONE}")


def named_keys(keys: Keys) -> dict[str, SafeSealKey]:
    """Turns any `keys` argument into a dictionary from names to distinct keys.

    Keys without names are named by their fingerprints. None stands for the environment's key.
    """
    if isinstance(keys, Mapping):
        named = {name: resolve_key("" if key is None else key) for name, key in keys.items()}
    else:
        many = isinstance(keys, Iterable) and not isinstance(keys, (str, bytes, bytearray))
        named = {key.fingerprint[:16]: key for key in map(resolve_key, keys if many else [keys])}  # type: ignore[arg-type]
    if not named:
        raise InputError("keys is empty. Pass one key or more.")
    if not all(isinstance(name, str) and name for name in named):
        raise InputTypeError("Each key's name must be a str that is not empty.")
    owners: dict[SafeSealKey, str] = {}
    for name, key in named.items():
        if (first := owners.setdefault(key, name)) != name:
            raise InputError(f"{first!r} and {name!r} have the same key, so nothing could tell them apart.")
    return named


def key_for(user: str | None, key: SafeSealKey) -> SafeSealKey:
    """Returns the key derived for `user`, or `key` itself where there is no user."""
    return key if user is None else key.derive(user)


def _framed(*fields: str) -> bytes:
    """Encodes the fields, each behind its length, so that no two lists of fields give the same message."""
    return b"".join(map(_field, ("safeseal", *fields)))


def _field(text: str) -> bytes:
    encoded = text.encode("utf-8", "surrogatepass")
    return len(encoded).to_bytes(4, "big") + encoded


def _from_hex(digits: object, source: str) -> SafeSealKey:
    try:
        return SafeSealKey(bytes.fromhex(str(digits).strip()))
    except InvalidKeyError as error:
        raise InvalidKeyError(f"{source}: {error}") from None
    except ValueError:
        raise InvalidKeyError(f"{source} does not hold a key in hex. {_HOW_TO_MAKE_ONE}") from None


def _from_file(text: str, source: str) -> SafeSealKey:
    if not text.startswith("{"):
        return _from_hex(text, source)
    try:
        stored = json.loads(text)
    except (ValueError, RecursionError):
        stored = {}
    if stored.get("format") != _FORMAT:
        raise InvalidKeyError(f"{source} is damaged, or is no SafeSeal key file.")
    check_version(source, stored.get("version"), KEY_VERSION, InvalidKeyError)
    key = _from_hex(stored.get("key"), source)
    if key.fingerprint != stored.get("fingerprint"):
        raise InvalidKeyError(f"{source} is damaged: the key does not match its fingerprint.")
    return key


def _printable(path: object) -> str:
    """Returns a path for an error message, unless it looks like a key that was passed by mistake."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputTypeError(f"A key file's path must be a str or a Path, not {type(path).__name__}.")
    name = str(path)
    return "(a name that looks like a key, and is not shown)" if _LOOKS_LIKE_A_KEY.search(name) else name


def _from_fingerprint(fingerprint: str) -> SafeSealKey:
    """Unpickles a key that this process holds already, as a forked worker does, or that its environment gives."""
    for key in list(_LIVE_KEYS.values()):
        if key.fingerprint == fingerprint:
            return key
    with suppress(InvalidKeyError):
        if (key := resolve_key()).fingerprint == fingerprint:
            return key
    raise InvalidKeyError(
        f"A pickle holds no key, only its fingerprint ({fingerprint[:12]}...). "
        "Load that key in this process first, or point SAFESEAL_KEY_FILE at it."
    )
