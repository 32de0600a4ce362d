"""An imitation of Digitraffic on loopback, and made-up trains for it to serve.

with DigitrafficServer() as server:
    server.add_dump({"2024-01-01": [train(1, "2024-01-01", "A b C")]})
    fetch_trains(Digitraffic(start="2024-01-01", end="2024-01-01", url=server.url, pause=0), folder)
"""

import gzip
import io
import json
import threading
import zipfile
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

BASE = "/api/v1"


def train(number, day, run="A B", *, category="Cargo", cancelled=False, cancelled_at=(), version=1):
    """A train over the stations of `run`. It passes those written in lower case without stopping."""
    codes = run.split()
    rows = [
        {
            "stationShortCode": code.upper(),
            "countryCode": "FI",
            "type": kind,
            "trainStopping": not code.islower(),
            "cancelled": cancelled or code.upper() in cancelled_at,
            "scheduledTime": f"{day}T{position // 60:02}:{position % 60:02}:00.000Z",
            "causes": [],
        }
        for position, code in enumerate(codes)
        for kind in ("ARRIVAL", "DEPARTURE")
    ]
    fields = {
        "trainNumber": number,
        "departureDate": str(day),
        "trainCategory": category,
        "cancelled": cancelled,
        "version": version,
        "timeTableRows": rows[1:-1],
    }
    return {key: value for key, value in fields.items() if value is not None}


def as_json(content):
    return content if isinstance(content, bytes) else json.dumps(content, ensure_ascii=False).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), as_json(content), method)
    return packed.getvalue()


def dump(days):
    """The name and the bytes of one month's dump, from the trains of each day."""
    name = f"digitraffic-rata-trains-{str(min(days))[:7]}-01.zip"
    return name, zipped({f"{day}_trains.json": trains for day, trains in days.items()})


def write_dump(folder, days):
    name, data = dump(days)
    (folder / name).write_bytes(data)
    return folder / name


@dataclass(frozen=True)
class Answer:
    body: bytes = b""
    status: int = 200
    share_sent: float = 1
    """How much of the announced body is sent before the connection closes."""
    hangs: str = ""
    """Where the server falls silent: before the "headers" or in the "body"."""
    location: str = ""


def error_object(message, status=200):
    return Answer(as_json({"code": "ERROR", "errorMessage": message}), status)


TOO_MANY_REQUESTS = Answer(b"Too many requests. Only 60 requests per minute.", 429)


class DigitrafficServer(ThreadingHTTPServer):
    """Paths, here and in `requests`, are those after `url`: /trains/2024-01-01."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}{BASE}"
        self.files = {}
        self.faults = defaultdict(list)
        self.requests = []
        self.headers = []
        self.closing = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def add_file(self, path, content):
        """Serves any file, such as a layout, and returns its address."""
        self.files[path] = as_json(content)
        return self.url + path

    def add_days(self, days):
        for day, trains in days.items():
            self.add_file(f"/trains/{day}", trains)

    def add_dump(self, days):
        """Returns the dump's path."""
        name, data = dump(days)
        self.add_file(f"/trains/dumps/{name}", data)
        return f"/trains/dumps/{name}"

    def fail(self, path, *answers):
        """The next requests for `path` get these answers, and later ones the usual."""
        self.faults[path] += answers

    def answer(self, path):
        if self.faults[path]:
            return self.faults[path].pop(0)
        if path in self.files:
            return Answer(self.files[path])
        if not path.startswith("/trains/") or path.startswith("/trains/dumps/"):
            return Answer(b"Not found", 404)
        try:
            date.fromisoformat(path.removeprefix("/trains/"))
        except ValueError:
            return error_object("Invalid date", 400)
        return Answer(b"[]")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.removeprefix(BASE)
        self.server.requests.append(path)
        self.server.headers.append(self.headers)
        accepts_gzip = "gzip" in self.headers.get("Accept-Encoding", "")
        answer = self.server.answer(path) if accepts_gzip else Answer(b"Use of gzip compression is required.", 406)
        with suppress(ConnectionError):  # A client may hang up on what it refuses.
            if answer.hangs != "headers":
                self._send(answer, compress=accepts_gzip and not path.endswith(".zip"))
            if answer.hangs:
                self.server.closing.wait()

    def _send(self, answer, compress):
        body = gzip.compress(answer.body) if compress else answer.body
        self.send_response(answer.status)
        self.send_header("Content-Length", str(len(body)))
        if compress:
            self.send_header("Content-Encoding", "gzip")
        if answer.location:
            self.send_header("Location", answer.location)
        self.end_headers()
        self.wfile.write(body[: int(len(body) * (0.5 if answer.hangs else answer.share_sent))])

    def log_message(self, *_):
        pass
