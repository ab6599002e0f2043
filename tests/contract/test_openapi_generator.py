"""The TypeScript and C# clients of OpenAPI Generator compile, send each example unchanged, and read its answer."""

import json
import re
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

import pytest

from schemas.base import Alternatives
from service.api.dispatch import ROUTES
from tests.support.server import ROOT, environment

DRIVERS = Path(__file__).with_name("clients")
JSON_NET = Path("/usr/lib/cli/Newtonsoft.Json-5.0/Newtonsoft.Json.dll")
TYPESCRIPT = re.search(r"typescript@[\d.]+", (ROOT / "Makefile").read_text())[0]

EXAMPLES = [
    (operation, name, operation.example(name))
    for operation in ROUTES.values()
    if not issubclass(operation.request, Alternatives)  # a typed client calls the route of its kind
    for name in operation.examples
]

pytestmark = pytest.mark.skipif(not shutil.which("java"), reason="needs Java")


def run(*command, **options):
    env = environment({"LC_ALL": "C.UTF-8"})
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=env, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def generate(generator, folder, *flags):
    java = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]  # which suit a short run
    jar = files("openapi_generator_cli") / "openapi-generator.jar"
    contract = ROOT / "openapi" / "openapi.json"
    only_code = "--global-property=apiDocs=false,modelDocs=false,apiTests=false,modelTests=false"
    run(*java, "-jar", jar, "generate", "-g", generator, "-i", contract, "-o", folder, only_code, *flags)


def outcomes(*driver):
    """Each example with what the client made of it."""
    calls = [
        {
            "method": operation.id.title().replace("_", ""),
            "request": operation.request.__name__,
            "response": operation.response.__name__,
            "body": body,
        }
        for operation, _, body in EXAMPLES
    ]
    return zip(EXAMPLES, map(json.loads, run(*driver, input=json.dumps(calls)).splitlines()), strict=True)


def without_nulls(value):
    if isinstance(value, dict):
        return {name: without_nulls(item) for name, item in value.items() if item is not None}
    return list(map(without_nulls, value)) if isinstance(value, list) else value


@pytest.mark.skipif(not shutil.which("npx"), reason="needs Node.js")
@pytest.mark.slow
def test_a_typescript_client(tmp_path, server_url, subtests):
    generate("typescript-fetch", tmp_path)
    shutil.copy(DRIVERS / "call.ts", tmp_path)
    flags = ["--strict", "--target", "es2022", "--module", "nodenext", "--outDir", "built"]
    run("npx", "--yes", "--package", TYPESCRIPT, "tsc", *flags, "call.ts", cwd=tmp_path)
    for (operation, name, body), outcome in outcomes("node", tmp_path / "built" / "call.js", server_url):
        with subtests.test(f"{operation.path} {name}"):
            assert outcome.get("error") is None
            assert without_nulls(outcome["sent"]) == without_nulls(body)
            assert without_nulls(outcome["result"]) == without_nulls(outcome["received"])


@pytest.mark.skipif(not (shutil.which("mcs") and JSON_NET.exists()), reason="needs Mono and Json.NET")
@pytest.mark.slow
def test_a_csharp_client(tmp_path, server_url, subtests):
    generate("csharp", tmp_path, "--library=httpclient", "-p", "targetFramework=net47,supportsRetry=false")
    # Debian's Json.NET 6 has no naming strategies. This one changes nothing, since every member gives its name.
    for file in [*tmp_path.rglob("ApiClient.cs"), *tmp_path.rglob("AbstractOpenAPISchema.cs")]:
        file.write_text(re.sub(r"NamingStrategy = new [^}]*}", "", file.read_text()))
    shutil.copy(DRIVERS / "Call.cs", tmp_path / "src")
    shutil.copy(JSON_NET, tmp_path)
    system = "System.Net.Http,System.Runtime.Serialization,System.ComponentModel.DataAnnotations,System.Web"
    run(
        "mcs",
        "-langversion:latest",
        f"-r:{JSON_NET},{system}",
        "-recurse:src/*.cs",
        "-out:call.exe",
        cwd=tmp_path,
    )
    for (operation, name, body), outcome in outcomes("mono", tmp_path / "call.exe", server_url):
        with subtests.test(f"{operation.path} {name}"):
            assert outcome["error"] is None
            # The client writes out the defaults.
            sent, meant = (
                operation.request.model_validate(each).model_dump() for each in (outcome["sent"], body)
            )
            assert sent == meant
            assert outcome["result"]["warnings"] is not None
