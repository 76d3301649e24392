"""Older keys, named tokens and signed results."""

import json

import openai
import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.evidence.signing import SigningKey
from safeseal_hf.apps.proxy.access import Secrets, partners_in

TOKENS = """
[regulator]
token = "the-regulators-long-token"
rate = "unlimited"
evidence = true

[press]
token = "the-papers-long-token"
"""


def detect(proxy, token, text):
    return proxy.anyone.with_options(api_key=token).post("/detect", body={"text": text}, cast_to=object)


def test_an_older_key_still_detects_and_is_named(start, key, keys, marked, detector, report):
    proxy = start(keys={"current": keys[0], "2025": key})
    found = detect(proxy, proxy.owner.api_key, marked.text)
    assert (found["key_name"], found["key_fingerprint"], found["keys_tried"]) == ("2025", key.fingerprint, 2)
    assert found["p_value"] == 2 * detector.detect(marked.text, key).p_value
    assert detect(proxy, proxy.owner.api_key, report)["key_name"] is None


def test_each_named_token_has_its_own_rate_and_sight(start):
    proxy = start(secrets=Secrets(None, partners_in(TOKENS, "tokens.toml", rate=1)))
    assert all("evidence" in detect(proxy, "the-regulators-long-token", "A text.") for _ in range(3))
    assert "evidence" not in detect(proxy, "the-papers-long-token", "A text.")
    with pytest.raises(openai.RateLimitError):
        detect(proxy, "the-papers-long-token", "A text.")
    with pytest.raises(openai.PermissionDeniedError):
        proxy.anyone.with_options(api_key="the-regulators-long-token").models.list()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a]\ntoken = a-very-secret-long-token", r"not valid TOML \(at line 2"),
        ('a-very-secret-long-token = "a"', "entry 1: it must be a table"),
        ('[a]\ntoken = "a-very-secret-long-token"\nrate = 0', "or .unlimited."),
        ('[a]\ntoken = "a-very-secret-long-token"\n[b]\ntoken = "a-very-secret-long-token"', "must differ"),
        ('[a]\ntoken = "secret"', "16 ASCII characters"),
        ("", "holds no token"),
    ],
)
def test_a_bad_file_of_tokens_is_refused_and_never_quoted(text, message):
    with pytest.raises(SafeSealError, match=message) as failure:
        Secrets(None, partners_in(text, "tokens.toml", 1))
    assert "secret" not in str(failure.value)


def test_a_signed_reply_verifies_and_has_no_evidence(start, marked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    proxy = start(signing_key=SigningKey.generate(tmp_path / "sign.pem"))
    (tmp_path / "a.txt").write_bytes(marked.text.encode())

    def verify(content):
        (tmp_path / "r.json").write_text(json.dumps(content))
        return main(["verify", "r.json", "--public-key", "sign.pem.pub", "a.txt"])

    for client in (proxy.owner, proxy.partner):
        found = detect(proxy, client.api_key, marked.text)
        assert "evidence" not in found["signed"]["findings"][0]
        assert found["signed"]["findings"][0]["p_value"] == found["p_value"]
        assert [verify(found), verify(found["signed"]), verify({**found, "verdict": "not_found"})] == [0, 0, 1]
        assert verify({"findings": [{"verdict": "not_found"}], "signed": found["signed"]}) == 1
