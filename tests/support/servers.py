"""Loopback stand-ins for the data hosts, the model hub and a chat endpoint."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

COMMIT = "0" * 40


class QuietHandler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, status, body=b"", headers=()):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), "Content-Type": "application/json", **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


class Files(QuietHandler):
    """Serves `server.files` by path. A hub's file is `OWNER/NAME/resolve/main/FILE`."""

    def do_GET(self):
        path = unquote(self.path.partition("?")[0]).lstrip("/").replace(COMMIT, "main")
        self.server.requests.append((self.command, path))
        if path.startswith("api/models/"):
            return self._describe_repository(*path.split("/")[2:5])
        if path not in self.server.files:
            return self.reply(404, headers={"X-Error-Code": "EntryNotFound"})
        body = self.server.files[path]
        self.reply(200, body, {"ETag": hashlib.sha256(body).hexdigest(), "X-Repo-Commit": COMMIT})

    do_HEAD = do_GET

    def _describe_repository(self, owner, name, kind=""):
        prefix = f"{owner}/{name}/resolve/main/"
        files = {path.removeprefix(prefix): body for path, body in self.server.files.items() if path.startswith(prefix)}
        if not files:
            return self.reply(404, headers={"X-Error-Code": "RepoNotFound"})
        if kind == "tree":
            listing = [{"type": "file", "path": path, "size": len(body), "oid": COMMIT} for path, body in files.items()]
            return self.reply(200, listing)
        self.reply(200, {"id": f"{owner}/{name}", "sha": COMMIT, "siblings": [{"rfilename": path} for path in files]})


class Chat(QuietHandler):
    """Answers with `server.respond(request)`: a reply's text, or (status, body, headers)."""

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request | {"authorization": self.headers["Authorization"]})
        response = self.server.respond(request)
        if isinstance(response, str):
            response = (200, completion(response))
        self.reply(*response)


def completion(text, finish_reason="stop", *, model=None, prompt_tokens=10_000, **message):
    choice = {"index": 0, "finish_reason": finish_reason, "message": {"role": "assistant", "content": text, **message}}
    return {"model": model, "choices": [choice], "usage": {"prompt_tokens": prompt_tokens, "completion_tokens": 7}}


@contextmanager
def serving(handler):
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    server.files, server.requests, server.url = {}, [], f"http://127.0.0.1:{server.server_port}"
    server.handle_error = lambda *_: None  # A client that timed out has hung up.
    threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
