"""Running kernels' tests again, compiled for lesser processors."""

import os
import subprocess
import sys

import pytest
from llvmlite.binding import get_host_cpu_features

PROCESSORS = ["x86-64-v3", "generic"]


def pass_when_compiled_for(processor, *pytest_arguments):
    if processor == "x86-64-v3" and not get_host_cpu_features().get("avx2"):
        pytest.skip("this processor cannot run AVX2")
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *pytest_arguments],
        env=os.environ | {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
