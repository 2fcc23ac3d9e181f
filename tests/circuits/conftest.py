import pytest

from zkdict.field.base.switch import forced


@pytest.fixture(params=["r1cs", "plonk"])
def form(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["plain", "kernels"])
def engine(request):
    with forced(kernels=request.param):
        yield


@pytest.fixture
def kernels():
    with forced(kernels=True):
        yield
