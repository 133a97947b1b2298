import pytest

from support.routine import isolate


@pytest.fixture(autouse=True)
def state(monkeypatch, tmp_path):
    return isolate(monkeypatch, tmp_path)
