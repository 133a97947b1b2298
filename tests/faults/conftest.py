import pytest

from support.faults import ramp_show


@pytest.fixture(scope="session")
def ramp(tmp_path_factory):
    return ramp_show(tmp_path_factory.mktemp("shows") / "ramp")
