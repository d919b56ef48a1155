"""Django's admin, with its pages loaded by the URLs and not on starting: few commands need them."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.apps import SimpleAdminConfig
from django.contrib.admin.checks import check_admin_app, check_dependencies
from django.core import checks


class LateAdminConfig(SimpleAdminConfig):
    def ready(self) -> None:
        checks.register(check_dependencies, checks.Tags.admin)
        checks.register(_check_pages, checks.Tags.admin)


def _check_pages(app_configs: Any, **options: Any) -> Any:
    admin.autodiscover()  # Or there may be no page yet to find fault with.
    return check_admin_app(app_configs, **options)
