"""The peer of a whole HTTP request: a FastAPI route that takes a JSON body and gives back a ready answer.

Run as a module, it serves the standard input's bytes as that answer, and prints its port.
"""

import socket
import sys
from typing import Any

import uvicorn
from fastapi import FastAPI, Response


def main() -> None:
    app, answer = FastAPI(), sys.stdin.buffer.read()

    @app.post("/dc/fault")
    async def empty(body: dict[str, Any]) -> Response:
        return Response(answer, media_type="application/json")

    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_keep_alive=75)).run([listener])


if __name__ == "__main__":
    main()
