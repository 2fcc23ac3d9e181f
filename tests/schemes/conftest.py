import pytest

from zkdict.field.switch import forced


@pytest.fixture(params=[False, True], ids=["plain", "kernels"])
def either_path(request):
    with forced(kernels=request.param):
        yield
