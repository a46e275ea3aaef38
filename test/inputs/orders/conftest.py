import pytest
from support.orders import OrderFile


@pytest.fixture
def file(tmp_path):
    return OrderFile(tmp_path)
