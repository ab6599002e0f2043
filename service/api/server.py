"""The server: one process that speaks HTTP and answers light requests, and its workers."""

import ipaddress
import signal
import socket
from collections.abc import Callable

import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.api.logs import log, writing_log
from service.api.pool import Pool
from service.api.settings import Settings
from service.api.worker import settle_memory

_KEEP_ALIVE_S = (
    75  # longer than a proxy's 60 s, so that it is never we who close a connection about to be used
)


class _Protocol(HttpToolsProtocol):
    """Java's client and `curl --http2` offer HTTP/2 with a request, and httptools would then drop its body."""

    def data_received(self, data: bytes) -> None:
        if self.cycle is None or not self.cycle.more_body:
            head, end, rest = data.partition(b"\r\n\r\n")
            if b"\r\nUpgrade: h2c" in head:
                data = head.replace(b"\r\nUpgrade: h2c", b"\r\nDeclined-Upgrade: h2c") + end + rest
        super().data_received(data)


def listen(host: str, port: int) -> socket.socket:
    family, *_ = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4, if the name has both
    listener = socket.create_server((host, port), family=family)
    listener.setsockopt(
        socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
    )  # or a body would wait for its head's receipt
    return listener


def exposure(address: str, settings: Settings) -> str | None:
    """A warning, if the service is open to other machines."""
    if ipaddress.ip_address(address).is_loopback or settings.api_key.get_secret_value().strip():
        return None
    return f"Serving on {address} with no key: anyone who can reach it can use it. Set FEEDERGUARD_API_KEY."


def run(listener: socket.socket, settings: Settings, announce: Callable[[], None]) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests in flight."""
    pool = Pool(settings.workers, max_queue=settings.max_queue, max_work_s=settings.max_work_s)
    host, port = listener.getsockname()[:2]
    with writing_log(), pool.started():
        from service.api.app import create_app  # only now, so that the first worker starts meanwhile

        if message := exposure(host, settings):
            log("warning", "no_api_key", message=message)
        config = uvicorn.Config(
            create_app(settings, pool),
            http=_Protocol,
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE_S,
            timeout_graceful_shutdown=int(settings.max_wait_s + settings.max_work_s) + 1,
        )
        server = uvicorn.Server(config)
        for stop in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises the signal again when it is done
            signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
        settle_memory()
        log("info", "started", host=host, port=port, workers=settings.workers)
        announce()
        server.run([listener])
        log("info", "stopped")
