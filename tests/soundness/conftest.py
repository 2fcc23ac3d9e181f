import pytest

from support.statements import FORMS
from zkdict.field.base.switch import forced


@pytest.fixture(params=FORMS)
def form(request):
    return request.param


@pytest.fixture
def kernels():
    with forced(kernels=True):
        yield
