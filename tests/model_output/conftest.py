import pytest


@pytest.fixture(autouse=True)
def in_one_process(request, monkeypatch):
    """A child process takes half a second to start."""
    if "child_process" not in request.fixturenames:
        monkeypatch.setattr("ingest.readers.grib.reader.apart", lambda work, *given: work(*given))


@pytest.fixture
def child_process():
    """Decode as Aforo really does."""
