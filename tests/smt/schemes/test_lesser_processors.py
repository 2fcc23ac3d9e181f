import pytest

from support.processors import PROCESSORS, pass_when_compiled_for
from support.vectors import TESTS

FILES = [TESTS / "field/test_hemera_hash.py", TESTS / "smt/schemes/test_batches.py"]


@pytest.mark.parametrize(
    "selection",
    [
        pytest.param("around_the_padding or a_chain", id="sha256"),
        pytest.param("", marks=pytest.mark.slow, id="all"),
    ],
)
@pytest.mark.parametrize("processor", PROCESSORS)
def test_hemera_and_sha256_compiled_for(processor, selection):
    pass_when_compiled_for(processor, "-k", selection, *FILES)
