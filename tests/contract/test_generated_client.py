"""Python clients that are generated from today's contract, and from each release's, call the live service."""

import base64
import io
import json
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module

import pytest

from schemas.base import Alternatives
from service.studies.common.table import OPERATIONS
from tests.contract.releases import RELEASES, VERSIONS, released_contract
from tests.support.calls import example
from tests.support.server import ROOT


class Generated:
    def __init__(self, package, server_url):
        self.package = package
        self.models = import_module(f"{package.name}.models")
        self.file = import_module(f"{package.name}.types").File
        self.client = import_module(package.name).Client(server_url, httpx_args={"trust_env": False})

    def call(self, operation_id, **arguments):
        [module] = self.package.glob(f"api/*/{operation_id}.py")
        endpoint = import_module(f"{self.package.name}.api.{module.parent.name}.{operation_id}")
        return endpoint.sync_detailed(client=self.client, **arguments)

    def request(self, model, body):
        return getattr(self.models, model).from_dict(body)

    def calculate(self, path, body):
        operation = OPERATIONS[path]
        model = (
            operation.request.meant(body)
            if issubclass(operation.request, Alternatives)
            else operation.request
        )
        response = self.call(operation.id, body=self.request(model.__name__, body))
        assert type(response.parsed).__name__ == operation.response.__name__, response.content
        return response


@contextmanager
def generating(contract, package, server_url):
    (package.parent / "config.json").write_text('{"post_hooks": []}')
    flags = ["--meta", "none", "--path", contract, "--config", "config.json", "--output-path", package]
    command = [sys.executable, "-m", "openapi_python_client", "generate", *flags]
    done = subprocess.run(command, cwd=package.parent, capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert done.returncode == 0, said
    # The generator knows no NDJSON. It sends a batch as bytes, and leaves the answer unparsed.
    assert said.count("WARNING") == said.count("WARNING parsing POST /batch") == 2, said
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(package.parent)
        yield Generated(package, server_url)


@pytest.fixture
def generated(tmp_path, server_url):
    with generating(ROOT / "openapi" / "openapi.json", tmp_path / "generated", server_url) as client:
        yield client


@pytest.mark.parametrize(
    "version", [*(pytest.param(each, marks=pytest.mark.slow) for each in VERSIONS[:-1]), VERSIONS[-1]]
)
def test_the_client_of_a_release_still_works(version, tmp_path, server_url, subtests):
    (contract := tmp_path / "openapi.json").write_text(json.dumps(released_contract(version)))
    with generating(contract, tmp_path / f"generated_{version.replace('.', '_')}", server_url) as client:
        for request in map(json.loads, (RELEASES / version / "requests.ndjson").read_bytes().splitlines()):
            # That client loses `rolling_stock`.
            is_dropped = version == "0.2.0" and "timetable" in request["id"]
            if not is_dropped:
                with subtests.test(request["id"]):
                    client.calculate(request["path"], request["body"])


def test_a_generated_client(generated, subtests):
    """One test, since each of xdist's processes that got a share would generate the client anew."""
    for path, operation in OPERATIONS.items():
        with subtests.test(path):
            response = generated.calculate(path, example(path, next(iter(operation.examples))))
            assert response.parsed.to_dict() == json.loads(response.content)

    for path, operation in OPERATIONS.items():
        bodies = [example(path, name) for name in operation.examples]
        for body in [body for body in bodies if body.get("files")][:1]:
            with subtests.test(f"{path} as a form"):
                model = operation.request.__name__
                as_json = generated.call(operation.id, body=generated.request(model, body))
                files = [
                    generated.file(io.BytesIO(base64.b64decode(file["content_base64"])), file["name"])
                    for file in body.pop("files")
                ]
                form = getattr(generated.models, f"{model}Form")
                fields = generated.request(f"{model}Fields", body)
                as_form = generated.call(operation.id, body=form(request=fields, files=files))
                assert (as_form.status_code, as_form.content) == (200, as_json.content)

    generated.calculate("/dc/flow", example("/dc/flow", "timetable"))

    fault = example("/dc/fault", "r606-example-5.1")
    refused = generated.call(
        "solve_dc_faults", body=generated.request("DcFaultRequest", fault | {"open": ["X"]})
    )
    assert refused.parsed.errors[0].pointer == "/open/0"

    line = json.dumps({"path": "/dc/fault", "body": fault}).encode()
    answer = json.loads(generated.call("run_batch", body=generated.file(io.BytesIO(line))).content)
    assert answer["body"]["breaker_current_a"]["A/1/right"] == [pytest.approx(3448, abs=0.5)]
