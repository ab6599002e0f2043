"""`feederguard serve`."""

from typing import Annotated

import typer


def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="Port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, help="Worker processes.")] = 1,
) -> None:
    """Serve the HTTP API."""
    import uvicorn

    typer.echo(f"feederguard serves on http://{host}:{port}, with its documentation at /docs")
    uvicorn.run("service.api.app:create_app", factory=True, host=host, port=port, workers=workers)
