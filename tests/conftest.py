import os

# Test workers already fill the cores; BLAS threads on top of them only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import httpx
import pytest
from hypothesis import HealthCheck, settings

from tests.server import serving

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server_url():
    with serving() as url:
        yield url


@pytest.fixture(scope="session")
def http(server_url):
    with httpx.Client(base_url=server_url, trust_env=False, timeout=120) as client:
        yield client
