"""One row of the table of operations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import orjson

from schemas.base import Model
from schemas.results import Result
from schemas.zone import Zone

RequestT = TypeVar("RequestT", bound=Model)

_PACKAGE = Path(__file__).parents[2]
# A wheel carries the examples inside the package; a checkout has them beside it.
EXAMPLES = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"


def is_small(zone: Zone) -> bool:
    """Whether a few faults on a zone are light work, by a count of its parts."""
    on_lines = sum(len(route.nodes) * route.tracks + len(route.spans) for route in zone.routes().values())
    fed_points = sum(len(feeder.to) for feeder in zone.feeders)
    return on_lines + fed_points + len(zone.links) + len(zone.insulators) <= 24


@dataclass(frozen=True, kw_only=True)
class Operation(Generic[RequestT]):
    """A calculation. Its row feeds the routes, the OpenAPI document, `/batch` and the command line."""

    id: str
    """The operation id of the contract, from which generated clients take their names. It never changes."""
    path: str
    tag: str
    summary: str
    request: type[RequestT]
    response: type[Result]
    run: Callable[[RequestT], Result]
    """The study. Its docstring is the operation's description."""
    examples: Mapping[str, str]
    """Summaries by name. Each example is the file `examples/<path with dashes>/<name>.json`."""
    is_light: Callable[[RequestT], bool] = lambda request: False
    """True only for a request that takes about a millisecond, and so need not leave the event loop."""

    def example_file(self, name: str) -> Path:
        return EXAMPLES / self.path.strip("/").replace("/", "-") / f"{name}.json"

    def example(self, name: str) -> Any:
        return orjson.loads(self.example_file(name).read_bytes())
