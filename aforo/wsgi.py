"""For a WSGI server of the operator's own, with an external database."""

import os
from importlib import import_module

from django.core.wsgi import get_wsgi_application

from aforo.home import create_home, home_folder

if not os.environ.get("AFORO_SECRET_KEY"):
    create_home(home_folder())  # Or each of the server's processes would make up its own key.
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "aforo.settings")
application = get_wsgi_application()
import_module("aforo.urls")  # Now, or the first request would wait for the admin and the API.
