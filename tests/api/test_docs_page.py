"""/docs in a real browser that can reach nothing but the service."""

import json
import shutil

import pytest

from tests.support.browser import browser_page, needs_chromium
from tests.support.clients import assert_3448_a
from tests.support.manual import blocks
from tests.support.server import nginx, running


@needs_chromium
@pytest.mark.slow
def test_an_example_can_be_tried_with_no_network(server_url):
    try_an_example(server_url)


@needs_chromium
@pytest.mark.skipif(not shutil.which("nginx"), reason="needs nginx")
@pytest.mark.slow
def test_an_example_can_be_tried_behind_a_proxys_prefix(tmp_path):
    with (
        running("--root-path", "/feederguard") as server,
        nginx(blocks("docs/deployment.md", "nginx")[1], {"8001": server.port}, tmp_path) as url,
    ):
        try_an_example(f"{url}/feederguard")


def try_an_example(server_url):
    elsewhere, errors = [], []

    def only_the_service(route):
        if route.request.url.startswith(f"{server_url}/"):
            route.continue_()
        else:
            elsewhere.append(route.request.url)
            route.abort()

    with browser_page() as page:
        page.set_default_timeout(120_000)
        page.route("**/*", only_the_service)
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("response", lambda response: response.status >= 400 and errors.append(response.url))
        page.goto(f"{server_url}/docs")
        operation = page.locator(".opblock", has=page.locator('[data-path="/dc/fault"]'))
        operation.locator(".opblock-summary-control").click()
        operation.get_by_role("button", name="Try it out").click()
        operation.get_by_role("button", name="Execute").click()
        answer = operation.locator(".live-responses-table .response-col_description pre").first.inner_text()
        assert page.locator(".errors-wrapper").count() == 0
    assert_3448_a(json.loads(answer))
    assert (elsewhere, errors) == ([], [])
