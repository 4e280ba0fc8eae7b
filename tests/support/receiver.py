"""A receiver of webhooks on loopback, which checks each event with the library of Standard Webhooks."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

from tests.support.waiting import wait_until

SECRET = "whsec_" + "dGVzdHMgb25seSwgbm90IGEgc2VjcmV0IGF0IGFsbCE="


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver, body = self.server, self.rfile.read(int(self.headers["content-length"]))
        event = Webhook(SECRET).verify(body, dict(self.headers))
        event |= {"path": self.path, "id": self.headers["webhook-id"], "seen": receiver.look(event)}
        receiver.events.append(event)
        if self.path.endswith("/hangs"):
            receiver.released.wait()
        statuses = receiver.statuses.get(self.path)
        with suppress(OSError):
            self.send_response(statuses.pop(0) if statuses else 204)
            self.send_header("Location", "/hooks/redirected")
            self.end_headers()

    def log_message(self, *_arguments):
        pass


class Receiver(ThreadingHTTPServer):
    """`statuses` lists the first answers for a path. One that ends in /hangs gets none until `released`."""

    request_queue_size = 256

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/hooks"
        self.settings = {"webhook_urls": self.url, "webhook_secret": SECRET}
        self.events, self.statuses, self.released = [], {}, threading.Event()
        self.look = lambda event: None

    def at(self, name):
        return [event for event in self.events if event["path"] == f"/hooks/{name}"]

    def wait_for(self, name, count=1):
        wait_until(lambda: len(self.at(name)) >= count)
        return self.at(name)


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.01]).start()
        try:
            yield receiver
        finally:
            receiver.released.set()
            receiver.shutdown()
