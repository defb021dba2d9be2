import pytest

from tests.support.sapi import leap_service


@pytest.fixture(autouse=True)
def leap():
    """Every test here has Ocean pointed at loopback, whether it means to connect or not."""
    with leap_service() as service:
        yield service
