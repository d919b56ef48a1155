"""Asking the API, as a station or a user."""

import base64

from django.contrib.auth.models import Permission, User
from django.test import Client

from ingest import tasks
from stations.keys import add_key
from stations.models import Station

API = "/api/v1/"
MINE, THEIRS = "Río 1.2/a", "OTHER"


def key_for(*codes):
    return add_key("logger", Station.objects.filter(code__in=codes), "tests")[1]


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def basic(name, password):
    token = base64.b64encode(f"{name}:{password}".encode()).decode()
    return Client(headers={"Authorization": f"Basic {token}"})


def client_of(name, *permissions):
    user = User.objects.create_user(name, password="secret")
    user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
    return basic(name, "secret")


def post(client, body, query=""):
    address = f"{API}deliveries/{query}"
    return client.post(address, body, content_type="application/x-www-form-urlencoded")


def deliver(client, body, query=""):
    """What became of it."""
    response = post(client, body, query)
    tasks.process_delivery(response.json()["id"])
    return client.get(response["Location"]).json()


def text_of(response):
    return response.getvalue().decode()


def all_pages(client, route):
    rows, address = [], API + route
    while address:
        page = client.get(address).json()
        rows, address = rows + page["results"], page["next"]
    return rows
