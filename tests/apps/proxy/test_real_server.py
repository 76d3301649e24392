"""The command itself, between the real client and `transformers serve`."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import openai
import pytest
from huggingface_hub import snapshot_download

from safeseal_hf.models.checkpoints import DEFAULT_GENERATOR

TOKEN = "a-token-for-this-test"
CHAT = [{"role": "user", "content": "Why is sleep good for you?"}]


@pytest.fixture(scope="module")
def servers(tmp_path_factory, secret, wait, marked):
    name, revision = DEFAULT_GENERATOR.name, DEFAULT_GENERATOR.revision
    model = snapshot_download(name, revision=revision, allow_patterns=["*.json", "*.txt", "model.safetensors"])
    log = tmp_path_factory.mktemp("serve") / "proxy.log"
    with socket.socket() as one, socket.socket() as other:
        ports = [str(each.bind(("127.0.0.1", 0)) or each.getsockname()[1]) for each in (one, other)]
    urls = [f"http://127.0.0.1:{port}/v1" for port in ports]
    commands = {
        log.with_name("upstream.log"): [
            *(Path(sys.executable).with_name("transformers"), "serve", model, "--host", "127.0.0.1"),
            *("--port", ports[0], "--device", "cpu", "--dtype", "float32"),
        ],
        log: [sys.executable, "-m", "safeseal_hf", "serve", "--upstream", urls[0], "--port", ports[1]],
    }
    environment = {**os.environ, "HF_HUB_OFFLINE": "1", "SAFESEAL_KEY": secret.hex(), "SAFESEAL_TOKEN": TOKEN}
    with ExitStack() as stack:
        for path, command in commands.items():
            output = stack.enter_context(path.open("w"))
            process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
            stack.enter_context(process)
            stack.callback(process.terminate)
        for port in ports:
            wait(lambda port=port: _is_open(int(port)))
        yield model, *(openai.OpenAI(base_url=url, api_key=TOKEN, max_retries=0) for url in urls), log


def _is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_chats_and_completions_come_back_marked(servers, marker, key, secret):
    model, direct, proxied, log = servers
    options = {"model": model, "max_tokens": 60, "temperature": 0}
    plain = direct.chat.completions.create(messages=CHAT, **options).choices[0].message.content
    strong = {"extra_body": {"safeseal": {"strength": "strong"}}}

    whole = proxied.chat.completions.create(messages=CHAT, **options, **strong)
    assert whole.choices[0].message.content == marker.mark(plain, key, prompt=CHAT, strength="strong").text != plain
    assert whole.usage.completion_tokens

    chunks = list(proxied.chat.completions.create(messages=CHAT, stream=True, **options, **strong))
    streamed = "".join(choice.delta.content or "" for chunk in chunks for choice in chunk.choices)
    assert streamed == "".join(marker.stream([plain], key, prompt=CHAT, strength="strong")) != plain

    options |= {"prompt": "Many people often", "max_tokens": 8}
    assert proxied.completions.create(**options).choices[0].watermark["scheme"] == "v1"
    assert "".join(
        choice.text for chunk in proxied.completions.create(stream=True, **options) for choice in chunk.choices
    )

    logged = log.read_text()
    assert "running on http://127.0.0.1" in logged
    assert not any(word in logged for word in ("sleep", secret.hex(), TOKEN))
