import gc

import pytest
from django.conf import settings
from django.contrib import admin

from aforo.embedded.layout import Cluster
from aforo.embedded.server import running


def pytest_sessionstart():
    admin.autodiscover()  # Some tests go through every page that is registered.


def pytest_collection_finish():
    gc.freeze()  # Or every full collection walks all the modules and tests again.
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django builds its test database on the embedded server."""
    with running(Cluster(settings.AFORO_HOME)):
        yield
