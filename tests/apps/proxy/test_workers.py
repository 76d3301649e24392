"""Several workers, callers who leave, and the end of the process."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import openai
import pytest

TOKEN = "a-token-for-this-test"


def test_the_work_on_a_long_text_stops_when_its_caller_leaves(proxy, long_text, wait, monkeypatch):
    from safeseal_hf.lookup import reader

    parsed, parse = [], reader._parse_block
    monkeypatch.setattr(reader, "_parse_block", lambda *arguments: parsed.append(parse(*arguments)) or parsed[-1])
    with pytest.raises(openai.APITimeoutError):
        proxy.owner.with_options(timeout=3).post("/mark", body={"text": long_text * 60}, cast_to=object)
    wait(lambda: "safeseal_requests_in_flight 0.0" in proxy.metrics())
    assert proxy.owner.post("/mark", body={"text": "1 " * 20_000}, cast_to=object)["status"] == "unmarked"
    assert len(parsed) < len(long_text * 60) / 1_500 / 2


def test_two_workers_share_the_metrics_and_finish_their_replies_on_sigterm(
    upstream, chat, in_pieces, marker, key, short, wait, tmp_path
):
    key.save(tmp_path / "a.key")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    options = ["--upstream", upstream.url, "--port", str(port), "--workers", "2", "--key-file", tmp_path / "a.key"]
    command, environment = [sys.executable, "-m", "safeseal_hf", "serve", *options], {"SAFESEAL_TOKEN": TOKEN}
    client = openai.OpenAI(base_url=f"http://127.0.0.1:{port}/v1", api_key=TOKEN, max_retries=0)
    events = [*({"choices": [{"delta": {"content": piece}}]} for piece in in_pieces(short)), "[DONE]"]

    def ask(user, pause=0.0):
        chunks = chat(client, stream=True, script={"events": events, "pause": pause}, safeseal={"user": user})
        return "".join(chunk.choices[0].delta.content or "" for chunk in chunks)

    started = {"env": os.environ | environment, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **started) as server, ThreadPoolExecutor(2) as pool:
        try:
            assert any("running on" in line for line in server.stderr)
            expected = ["".join(marker.stream([short], key.derive(user))) for user in "ab"]
            assert list(pool.map(ask, "ab")) == expected
            # A request is counted once the server has cleaned up, which may be after its caller has the last byte.
            both = 'safeseal_requests_total{route="chat",status="200"} 2.0'
            wait(lambda: both in client.get(f"http://127.0.0.1:{port}/metrics", cast_to=str))
            wait(lambda: upstream.open_replies == 0)
            under_way = [pool.submit(ask, user, 0.05) for user in "ab"]
            wait(lambda: upstream.open_replies == 2)
            os.killpg(server.pid, signal.SIGTERM)
            assert [one.result() for one in under_way] == expected
            assert "Traceback" not in server.stderr.read()  # It ends once the worker's process has ended too.
        finally:
            server.kill()
