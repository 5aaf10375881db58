"""A webhook on loopback, which keeps what it is sent."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from farms import in_thread
from sulco.interfaces.webhook import Notifier
from sulco.service.display import Display
from sulco.site import Webhook


@contextmanager
def ntfy(statuses):
    posts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append((self.path, dict(self.headers), self.rfile.read(int(self.headers["Content-Length"])).decode()))
            self.send_response(statuses.pop(0) if statuses else 200), self.end_headers()

        def log_message(self, *_):
            pass

    with (
        HTTPServer(("127.0.0.1", 0), Handler) as server,
        in_thread(lambda: server.serve_forever(0.02), server.shutdown),
    ):
        yield Webhook(f"http://127.0.0.1:{server.server_port}/topic?x=1", "tk_secret"), posts


def notify(bench, hook):
    display = Display(bench.service, bench.now_s)
    Notifier(bench.field.site, hook, display, None)
    bench.each_step[:] = [display.refresh]
