import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

from zkdict.field.base.switch import forced

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("prover") and find_spec("zkdict_prover") is None:
        reason = "the plonky2 bridge is not installed (pip install ./prover, which needs Rust)"
        if os.environ.get("ZKDICT_REQUIRE_PROVER"):
            pytest.fail(reason)
        pytest.skip(reason)


@pytest.fixture(params=[False, True], ids=["plain", "kernels"])
def either_path(request):
    with forced(kernels=request.param):
        yield
