"""gzip for the clients that accept it. Starlette flushes each piece of a stream, and packs a large one in a thread."""

from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from schemas.formats import BINARY_FORMATS, MEDIA_TYPES
from service.api.negotiation import qualities

_LEVEL = 1  # the usual 6 takes six times as long on columns of numbers, and saves only 6 % more
_SMALLEST_BYTES = 4096  # a smaller answer is sent sooner than it is packed
_INCOMPRESSIBLE = tuple(MEDIA_TYPES[format] for format in BINARY_FORMATS)


class CompressionMiddleware(GZipMiddleware):
    def __init__(self, app: ASGIApp) -> None:
        super().__init__(app, _SMALLEST_BYTES, _LEVEL, exclude_content_types=_INCOMPRESSIBLE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        accepted = Headers(raw=scope.get("headers", [])).get("accept-encoding", "")
        is_declined = dict(qualities(accepted)).get("gzip") == 0  # Starlette looks only for the word
        await (self.app if is_declined else super().__call__)(scope, receive, send)
