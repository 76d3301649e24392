"""The secret key, and the pseudorandom function that it drives."""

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

from .errors import InputError, InputTypeError, InvalidKeyError
from .formats import KEY_VERSION, check_version

_FORMAT = "safeseal-key"
_GENERATED_BYTES = 32
_FEWEST_BYTES = 16
_LARGEST_FILE = 16_384
_LOOKS_LIKE_A_KEY = re.compile(r"^(?:0x)?[0-9a-fA-F]{32,}\s*$|\"key\"")
_LIVE_KEYS: "WeakValueDictionary[int, SafeSealKey]" = WeakValueDictionary()
_HOW_TO_MAKE_ONE = (
    "Make one with `safeseal keygen FILE` or SafeSealKey.generate(), then pass it as key= or --key-file, "
    "or set SAFESEAL_KEY_FILE (a path) or SAFESEAL_KEY (hex)."
)


class SafeSealKey:
    """A secret that picks the synonyms. Only `save` writes it anywhere.

    >>> key = SafeSealKey.generate()
    >>> key.derive("user-17") == key.derive("user-17") != key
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
        """A new key from the operating system's randomness."""
        return cls(secrets.token_bytes(_GENERATED_BYTES))

    @classmethod
    def from_bytes(cls, secret: bytes) -> "SafeSealKey":
        """A key from 16 or more random bytes. A password is no key: marked text lets anyone test guesses."""
        return cls(secret)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SafeSealKey":
        """Reads a file that `save` wrote, or one that holds the key in hex and nothing else."""
        name = _printable(path)
        try:
            with open(path, "rb") as file:
                content = file.read(_LARGEST_FILE)
        except OSError as error:
            problem = error.strerror
        else:
            return _from_file(content, f"The key file {name}")
        # Raised out here, since the OSError holds the path, which may be a key given by mistake.
        raise InvalidKeyError(f"Cannot read the key file {name}: {problem}. {_HOW_TO_MAKE_ONE}")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a new file that only its owner can read. Raises FileExistsError rather than replace one."""
        stored = {"format": _FORMAT, "version": KEY_VERSION, "fingerprint": self.fingerprint, "key": self._secret.hex()}
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        except FileExistsError:
            raise FileExistsError(
                f"{path} exists already. A key file is never overwritten: choose another name."
            ) from None
        try:
            with os.fdopen(descriptor, "w", encoding="ascii") as file:
                file.write(json.dumps(stored, indent=2) + "\n")
                file.flush()
                os.fsync(descriptor)
        except OSError:
            Path(path).unlink()
            raise

    def derive(self, name: str) -> "SafeSealKey":
        """A key of its own for `name`. It reveals neither this key nor any other derived from it."""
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
        """A pickle holds the fingerprint alone, so caches tell keys apart and none of them holds a key."""
        return _from_fingerprint, (self.fingerprint,)


Keys = Mapping[str, SafeSealKey] | Iterable[SafeSealKey] | SafeSealKey | None


def prf(key: SafeSealKey, scheme: str) -> Callable[..., int]:
    """From a lemma and a context to the 256-bit number u. Its r-th bit from the top is the paper's g_r."""
    begun = hmac.new(key._secret, _framed("prf", scheme), "sha256")

    def u(lemma: str, context: str = "") -> int:
        mac = begun.copy()
        mac.update(_field(context) + _field(lemma))
        return int.from_bytes(mac.digest(), "big")

    return u


def key_vector(key: SafeSealKey, size: int) -> list[float]:
    """Numbers between 0 and 1 that stand for the key in a trained head. They tell nothing about any u."""
    stream = b"".join(key._mac("vector", str(block)) for block in range(size // 16 + 1))
    return [int.from_bytes(stream[2 * at : 2 * at + 2], "big") / 0xFFFF for at in range(size)]


def throwaway_key(*names: object) -> SafeSealKey:
    """A key that anyone can compute, so that a measurement can be repeated. Never mark real text with one."""
    return SafeSealKey.from_bytes(hashlib.sha256(repr(names).encode()).digest())


def resolve_key(key: object = None) -> SafeSealKey:
    """The key that was passed, else the environment's. There is no default key."""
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
    """Keys without names are named by their fingerprints. None stands for the environment's key."""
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
    return key if user is None else key.derive(user)


def _framed(*fields: str) -> bytes:
    """Each field behind its length, so that no two lists of fields give the same message."""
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


def _from_file(content: bytes, source: str) -> SafeSealKey:
    text = content.decode(json.detect_encoding(content), "replace").strip()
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
