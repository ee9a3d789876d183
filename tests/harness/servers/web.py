"""A web server, as a source of files and as a webhook's receiver."""

import hashlib
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.harness.servers.base import HOST, Server


class Web(Server):
    """Serves `files` with ETags and keeps what is posted. `statuses` are answered first, one to a request."""

    def __init__(self, files=None):
        super().__init__()
        self.files, self.statuses, self.asked, self.downloads, self.posts = files or {}, [], [], [], []
        self.url, self.before, self.etags = f"http://{HOST}:{self.port}", lambda request: None, True

    def start(self):
        web = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                web.asked.append(self.path)
                web.before(self)
                content = web.files.get(self.path.partition("?")[0])
                if web.statuses or content is None:
                    return self.answer(web.statuses.pop(0) if web.statuses else 404)
                content = content.encode() if isinstance(content, str) else content
                tag = f'"{hashlib.sha256(content).hexdigest()}"'
                if self.headers["If-None-Match"] == tag:
                    return self.answer(304)
                web.downloads.append(self.path)
                return self.answer(
                    200, content, {"ETag": tag} if web.etags else {"Last-Modified": self.date_time_string()}
                )

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                web.posts.append((self.headers, body))
                web.before(self)
                self.answer(web.statuses.pop(0) if web.statuses else 204)

            def answer(self, status, content=b"", headers=None):
                with suppress(ConnectionError):
                    self.send_response(status)
                    for name, value in {"Content-Length": str(len(content)), **(headers or {})}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(content)

            def log_message(self, *_):
                pass

        self.running = ThreadingHTTPServer((HOST, self.port), Handler)
        threading.Thread(target=self.running.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.running.shutdown()
        self.running.server_close()
        self.running = None
