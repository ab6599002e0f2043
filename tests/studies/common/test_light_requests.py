"""Only a small zone may be solved on the event loop, whichever of its parts make it large."""

import pytest

from schemas.network import BusFeeder, Insulator, Link
from schemas.zone import Line
from service.studies.common.table import OPERATIONS

POINT = {"track": 1, "km": 1}


@pytest.mark.parametrize("path", ["/dc/fault", "/ac/fault"])
@pytest.mark.parametrize("field", ["lines", "feeders", "links", "insulators"])
def test_each_part_of_a_network_counts(path, field):
    operation = OPERATIONS[path]
    request = operation.request.model_validate(operation.example(next(iter(operation.examples))))
    assert operation.is_light(request)
    part = {
        "lines": Line.model_construct(id="L", tracks=1, nodes=request.zone.nodes, spans=[]),
        "feeders": BusFeeder(id="F", bus="A", to=[POINT]),
        "links": Link.model_validate({"id": "K", "from": POINT, "to": POINT | {"km": 2}}),
        "insulators": Insulator(km=1),
    }[field]
    zone = request.zone.model_copy(update={field: [part] * 25})
    assert not operation.is_light(request.model_copy(update={"zone": zone}))
