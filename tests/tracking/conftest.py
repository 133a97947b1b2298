import pytest

from support.tracking_sound import steady_show


@pytest.fixture(scope="session")
def show(tmp_path_factory):
    return steady_show(tmp_path_factory.mktemp("steady"))
