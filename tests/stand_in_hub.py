"""Enough of the Hub's API, on loopback, for the real client to create repos, upload and download."""

import base64
import hashlib
import json
import re
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit


@dataclass
class Repo:
    private: bool
    files: dict = field(default_factory=dict)
    commit: str = "0" * 40
    was_exposed: bool = False
    """Whether anything was uploaded while it was public."""


class StandInHub(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.repos = {}

    def add(self, name, files):
        self.repos[name] = Repo(False, files)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *arguments):
        pass

    def reply(self, content, status=200, headers=None):
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def route(self):
        path = unquote(urlsplit(self.path).path)
        name, action, rest = re.fullmatch(r"(?:/api/models)?/([^/]+/[^/]+)/?([^/]*)/?[^/]*/?(.*)", path).groups()
        return name, self.server.repos.get(name), action, rest

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        name, repo, action, _ = self.route()
        if name == "api/validate-yaml":
            self.reply({})
        elif name == "api/repos":
            asked = json.loads(body)
            name = f"{asked.get('organization') or 'tester'}/{asked['name']}"
            status = 409 if name in self.server.repos else 200
            self.server.repos.setdefault(name, Repo(asked.get("visibility") == "private" or bool(asked.get("private"))))
            self.reply({"url": f"{self.server.url}/{name}"}, status)
        elif action == "preupload":
            files = json.loads(body)["files"]
            self.reply({"files": [{**file, "uploadMode": "regular", "shouldIgnore": False} for file in files]})
        else:
            for line in map(json.loads, body.splitlines()):
                if line["key"] == "file":
                    repo.files[line["value"]["path"]] = base64.b64decode(line["value"]["content"])
            repo.was_exposed |= not repo.private
            repo.commit = hashlib.sha1(body).hexdigest()
            self.reply({"commitUrl": f"{self.server.url}/{name}/commit/{repo.commit}", "commitOid": repo.commit})

    def do_PUT(self):
        asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        _, repo, _, _ = self.route()
        repo.private = asked.get("visibility") == "private" or bool(asked.get("private"))
        self.reply({})

    def do_GET(self):
        name, repo, action, path = self.route()
        if repo is None:
            self.reply({}, 404, {"X-Error-Code": "RepoNotFound"})
        elif action in ("", "revision"):
            siblings = [{"rfilename": file} for file in repo.files]
            self.reply({"id": name, "sha": repo.commit, "private": repo.private, "siblings": siblings})
        elif action == "tree" and not path:
            self.reply([{"type": "file", "path": p, "size": len(c), "oid": repo.commit} for p, c in repo.files.items()])
        elif action == "resolve" and path in repo.files:
            etag = hashlib.sha1(repo.files[path]).hexdigest()
            self.reply(repo.files[path], headers={"ETag": f'"{etag}"', "X-Repo-Commit": repo.commit})
        else:
            self.reply({}, 404, {"X-Error-Code": "EntryNotFound", "X-Repo-Commit": repo.commit})

    do_HEAD = do_GET
