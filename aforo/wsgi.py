"""For a WSGI server of the operator's own, with an external database."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "aforo.settings")
application = get_wsgi_application()
import_module("aforo.urls")  # Now, or the first request would wait for the admin and the API.
