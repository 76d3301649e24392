import hashlib
import http.server
import io
import os
import subprocess
import sys
import tarfile
import threading
import zipfile
from dataclasses import replace
from functools import partial

import pytest
import zstandard

from safeseal_hf.errors import SetupError
from safeseal_hf.lookup.downloads import Source, cached
from safeseal_hf.lookup.parser import FOLDER, PARSER
from safeseal_hf.schemes import V1


def cached_model(cache, sources):
    return cached(replace(PARSER, sources=sources), cache)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, content in files.items():
            writer.writestr(name, content)
    return archive.getvalue()


def conda_package(name, content):
    inner = io.BytesIO()
    with tarfile.open(fileobj=inner, mode="w") as writer:
        member = tarfile.TarInfo(name)
        member.size = len(content)
        writer.addfile(member, io.BytesIO(content))
    return zipped({"pkg-model.tar.zst": zstandard.compress(inner.getvalue())})


@pytest.fixture
def sources(tmp_path):
    """A wheel, a conda package, a file that is not there and one with the wrong checksum, served on loopback."""
    path = f"en_core_web_sm/{FOLDER}/config.cfg"
    archives = {"wheel": zipped({path: b"wheel"}), "conda": conda_package(f"site-packages/{path}", b"conda")}
    for name, content in archives.items():
        (tmp_path / name).write_bytes(content)
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}"
        good = {name: Source(f"{root}/{name}", hashlib.sha256(data).hexdigest()) for name, data in archives.items()}
        yield {**good, "missing": Source(f"{root}/missing", ""), "corrupt": Source(f"{root}/wheel", "0" * 64)}
        server.shutdown()


@pytest.mark.parametrize(("order", "used"), [("wheel conda", b"wheel"), ("missing corrupt conda", b"conda")])
def test_the_first_intact_source_fills_the_cache(sources, tmp_path, order, used):
    model = cached_model(tmp_path / "cache", [sources[name] for name in order.split()])
    assert (model / "config.cfg").read_bytes() == used
    assert cached_model(tmp_path / "cache", [sources["missing"]]) == model


def test_with_no_source_the_error_says_what_to_fetch(sources, tmp_path):
    with pytest.raises(SetupError, match=r"(?s)en_core_web_sm 3\.8\.0.*404.*wrong checksum.*pip install"):
        cached_model(tmp_path / "cache", [sources["missing"], sources["corrupt"]])
    assert not (tmp_path / "cache" / FOLDER).exists()


def test_offline_with_an_empty_cache_the_error_names_the_encoder(secret, tmp_path):
    caches = {"HF_HOME": str(tmp_path), "HF_HUB_CACHE": str(tmp_path)}
    environment = {**os.environ, **caches, "HF_HUB_OFFLINE": "1", "SAFESEAL_KEY": secret.hex()}
    command = [sys.executable, "-m", "safeseal_hf", "mark", "-"]
    run = subprocess.run(
        command, input="It is a big step.", env=environment, capture_output=True, text=True, check=False
    )
    assert run.returncode == 2
    assert f"hf download {V1.encoder.name} --revision {V1.encoder.revision}" in run.stderr
