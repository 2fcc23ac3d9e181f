import pytest

from support.processors import PROCESSORS, pass_when_compiled_for
from support.vectors import TESTS

FILES = [TESTS / "field" / f"test_{name}.py" for name in ("poseidon", "lanes", "arithmetic")]


@pytest.mark.parametrize("processor", PROCESSORS)
def test_edges_and_batch_lengths(processor):
    selection = "every_batch_length or edges_at_the_first_s_box or loose_arithmetic"
    pass_when_compiled_for(processor, "-k", selection, *FILES[:2])


@pytest.mark.slow
@pytest.mark.parametrize("processor", PROCESSORS)
def test_everything(processor):
    pass_when_compiled_for(processor, *FILES)
