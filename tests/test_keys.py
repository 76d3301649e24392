import base64
import copy
import hmac
import json
import pickle
import stat
import subprocess
import sys
import traceback
from functools import partial

import pytest

from safeseal_hf import SafeSealKey
from safeseal_hf.errors import InvalidKeyError
from safeseal_hf.keys import prf, resolve_key


def test_prf_is_hmac_sha256_of_length_prefixed_fields(key, secret):
    message = b"\0\0\0\x08safeseal\0\0\0\x03prf\0\0\0\x02v1\0\0\0\0\0\0\0\x05large"
    assert prf(key, "v1")("large") == int(hmac.new(secret, message, "sha256").hexdigest(), 16)


def test_generated_and_derived_keys_differ(key):
    made = [SafeSealKey.generate(), SafeSealKey.generate(), key, key.derive("a"), key.derive("b")]
    assert len({one.fingerprint for one in made}) == len(set(made)) == 5


@pytest.mark.parametrize("secret", [b"", b"short", bytes(15)])
def test_a_short_key_is_refused(secret):
    with pytest.raises(InvalidKeyError, match="too short"):
        SafeSealKey.from_bytes(secret)


def test_a_file_is_private_and_never_overwritten(key, tmp_path):
    path = tmp_path / "a.key"
    key.save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    with pytest.raises(FileExistsError, match="never overwritten"):
        SafeSealKey.generate().save(path)
    assert SafeSealKey.load(path) == key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_survives_an_editor(key, secret, tmp_path, encoding):
    path = tmp_path / "a.key"
    key.save(path)
    for content in (path.read_text(), f" {secret.hex().upper()}\n\n"):
        path.write_text(content, encoding=encoding, newline="\r\n")
        assert SafeSealKey.load(path) == key


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "newer format"), ({"key": "ab" * 32}, "damaged"), ({"format": "x"}, "no SafeSeal key")],
)
def test_a_bad_file_names_its_fault(key, tmp_path, change, message):
    path = tmp_path / "a.key"
    key.save(path)
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(InvalidKeyError, match=message):
        SafeSealKey.load(path)


def test_the_environment_gives_the_key(key, secret, tmp_path, monkeypatch):
    with pytest.raises(InvalidKeyError, match="safeseal keygen"):
        resolve_key()
    monkeypatch.setenv("SAFESEAL_KEY", secret.hex())
    assert resolve_key() == key
    key.derive("file").save(tmp_path / "a.key")
    monkeypatch.setenv("SAFESEAL_KEY_FILE", str(tmp_path / "a.key"))
    assert resolve_key() == key.derive("file")


def test_the_key_shows_nowhere(key, secret, monkeypatch):
    shown = [repr(key).encode(), str(key).encode(), pickle.dumps(key), repr(key.__getstate__()).encode()]
    monkeypatch.setenv("SAFESEAL_KEY", secret.hex() + "z")
    as_paths = (partial(SafeSealKey.load, form.format(secret.hex())) for form in ("{}", " {}", '"{}"\r'))
    for mistake in (resolve_key, lambda: resolve_key(secret.hex()), *as_paths):
        with pytest.raises((ValueError, TypeError)) as caught:
            mistake()
        shown.append("".join(traceback.format_exception(caught.value)).encode())
    for form in (secret, secret.hex().encode(), base64.b64encode(secret)):
        assert not any(form[:16] in text for text in shown)


def test_a_pickle_tells_keys_apart_but_opens_only_where_the_key_is(key):
    assert pickle.dumps(key) != pickle.dumps(key.derive("other"))
    assert pickle.loads(pickle.dumps(key)) == copy.deepcopy(key) == key
    script = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    run = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(key), capture_output=True, check=False)
    assert b"A pickle holds no key" in run.stderr
