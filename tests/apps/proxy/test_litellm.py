"""The recipe of `docs/serving.md`, with LiteLLM's router, on which its gateway runs."""

import re
from pathlib import Path

import yaml


def test_litellm_before_the_proxy(proxy, as_marked, in_pieces, short, monkeypatch):
    monkeypatch.setenv("LITELLM_LOCAL_MODEL_COST_MAP", "True")
    monkeypatch.setenv("SAFESEAL_TOKEN", proxy.owner.api_key)
    from litellm import Router

    page = (Path(__file__).parents[3] / "docs/serving.md").read_text("utf-8")
    config = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", page)[1].replace("http://127.0.0.1:8400", proxy.url))
    router, asked = Router(config["model_list"]), {"model": "marked", "messages": [{"role": "user", "content": "Hi"}]}
    whole = {"choices": [{"index": 0, "message": {"role": "assistant", "content": short}, "finish_reason": "stop"}]}
    reply = router.completion(**asked, extra_body={"script": {"reply": whole}})
    assert reply.choices[0].message.content == as_marked(short, False)
    choices = [*({"delta": {"content": piece}} for piece in in_pieces(short)), {"delta": {}, "finish_reason": "stop"}]
    script = {"events": [*({"id": "a", "choices": [choice]} for choice in choices), "[DONE]"]}
    chunks = router.completion(**asked, stream=True, extra_body={"script": script})
    assert "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == as_marked(short, True)
