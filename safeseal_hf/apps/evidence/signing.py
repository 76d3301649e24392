"""Signing a record, and checking one.

The signature is a JSON Web Signature with Ed25519, whose payload is detached (RFC 7515, appendix F). That payload is
the rest of the record in canonical form (RFC 8785), so the record stays plain JSON, and its layout does not count.
"""

import hashlib
import json
import os
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

import jwt
import rfc8785
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from jwt.utils import base64url_decode, base64url_encode

from ...errors import InputError, InvalidKeyError, KeyExistsError
from ...formats import REPORT_VERSION, check_version
from ...keys import create_file, key_file_text
from .record import FORMAT, OF_THE_PREFERENCE, Record

_ALGORITHM = "EdDSA"
_FIELD = "signature"
_HOW = "Make one with `safeseal keygen --signing FILE`."


class BadSignatureError(InputError):
    """The record is not as the holder of this key signed it."""


class SigningKey:
    def __init__(self, private: Ed25519PrivateKey) -> None:
        self._private = private
        self.fingerprint = fingerprint_of(private.public_key())

    @classmethod
    def generate(cls, path: Path) -> Self:
        """Writes a new key, and its public half beside it. Neither file may exist."""
        private, public_path, pem = Ed25519PrivateKey.generate(), public_path_of(path), serialization.Encoding.PEM
        if os.path.lexists(public_path):
            raise KeyExistsError(f"{public_path} exists already. A key file is never overwritten.")
        create_file(path, private.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        public = private.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
        create_file(public_path, public, 0o666)
        return cls(private)

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            private = serialization.load_pem_private_key(key_file_text(path).encode(), None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            private = None
        if not isinstance(private, Ed25519PrivateKey):
            raise InvalidKeyError(f"{path} is no private Ed25519 key in PEM without a password. {_HOW}")
        return cls(private)

    def signed(self, record: Record) -> Record:
        # Canonical JSON has no lone surrogate, which a file's name may hold.
        written = json.dumps({**record, "signer": self.fingerprint}, ensure_ascii=False).encode(errors="replace")
        record = json.loads(written)
        token = jwt.api_jws.encode(
            rfc8785.dumps(record), self._private, _ALGORITHM, {"kid": self.fingerprint, "typ": None}
        )
        header, _, signature = token.split(".")
        return {**record, _FIELD: f"{header}..{signature}"}


def public_path_of(path: Path) -> Path:
    return Path(f"{path}.pub")


def fingerprint_of(public: Ed25519PublicKey) -> str:
    return hashlib.sha256(public.public_bytes_raw()).hexdigest()


def load_public_key(path: Path) -> Ed25519PublicKey:
    try:
        public = serialization.load_pem_public_key(key_file_text(path).encode())
    except (ValueError, UnsupportedAlgorithm):
        public = None
    if not isinstance(public, Ed25519PublicKey):
        raise InvalidKeyError(f"{path} is no public Ed25519 key in PEM. The signer's file for it ends in .pub.")
    return public


def verified(content: bytes, public: Ed25519PublicKey) -> Record:
    """The record in this JSON, or in a reply of the proxy, if every value in it is as it was signed.

    A reply may repeat the signed finding, and add only the evidence by word, which is never signed there.
    """
    try:
        given = json.loads(content, object_pairs_hook=_distinct, parse_float=_exact)
        record = dict(given if _FIELD in given else given.get("signed", given))
        if _FIELD not in record:
            raise BadSignatureError("it has no signature")
        header, detached, signature = (part.encode() for part in record.pop(_FIELD).split("."))
        if detached or base64url_encode(base64url_decode(signature)) != signature:
            raise ValueError
        token = b".".join([header, base64url_encode(rfc8785.dumps(record)), signature])
        jwt.api_jws.decode(token, public, [_ALGORITHM])
    except BadSignatureError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError, jwt.PyJWTError):
        raise BadSignatureError("it was changed since it was signed, or another key signed it") from None
    if record.get("format") != FORMAT:
        raise BadSignatureError("it is no result of safeseal detect")
    check_version("The result", record.get("version"), REPORT_VERSION)
    beside = {name: value for name, value in given.items() if name != "signed"} if _FIELD not in given else {}
    signed = record["findings"][0]
    if any(signed[name] != beside[name] if name in signed else name not in OF_THE_PREFERENCE for name in beside):
        raise BadSignatureError("what stands beside the signed record differs from it")
    return record


def _distinct(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuses an object with a name twice, which would show a reader one value, and the check another."""
    if len(dict(members)) < len(members):
        raise ValueError
    return dict(members)


def _exact(written: str) -> float:
    """Refuses a number with digits that a float drops, since the signature would not cover them."""
    if Decimal(written) != Decimal(repr(float(written))):
        raise ValueError
    return float(written)
