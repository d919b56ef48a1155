"""Making the roles, giving them, and signing in. What each may open is in test_every_page."""

import base64
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group, Permission, User
from django.core.cache import caches
from django.core.management import CommandError
from django.core.management.sql import emit_post_migrate_signal
from django.db.models import F
from django.test import Client
from django.urls import reverse
from django.utils import translation

from aforo import roles
from aforo.models import Role, SignInAttempt
from aforo.signing_in import COOL_OFF, TRIES_FOR_A_NAME, TRIES_FOR_AN_ADDRESS
from stations.keys import add_key
from stations.models import Station
from tests.using import command

pytestmark = pytest.mark.django_db
PASSWORD = "páramo at dawn"


def group(code):
    return Group.objects.get(role=code)


def permission(codename):
    return Permission.objects.get(codename=codename)


def codenames(code):
    return set(group(code).permissions.values_list("codename", flat=True))


def member(name, *codes):
    user = User.objects.create_user(name, password=PASSWORD, is_staff=bool(codes))
    user.groups.set(map(group, codes))
    return user


def page(name, record):
    return reverse(f"admin:auth_{name}", args=[record.pk])


def edit(client, user, **fields):
    usual = {"username": user.username, "is_active": "on"}
    return client.post(page("user_change", user), usual | fields)


@pytest.fixture
def manager(client):
    client.force_login(member("manager", "manager"))
    return client


class TestKeepingRolesCurrent:
    def test_a_migration_makes_them_with_the_permissions_that_it_brought(self):
        Group.objects.all().delete()
        Role.objects.all().delete()
        permission("view_mapping").delete()
        emit_post_migrate_signal(0, False, "default")
        assert set(Group.objects.values_list("name", flat=True)) == set(roles.ROLES)
        assert "view_mapping" in codenames("viewer")

    def test_every_pattern_names_a_permission(self):
        names = User(is_superuser=True).get_all_permissions()
        for definition in roles.ROLES.values():
            for pattern in definition.patterns:
                assert any(map(definition._replace(patterns=(pattern,)).includes, names)), pattern

    def test_a_new_definition_is_applied_and_a_manager_s_edits_stand(self, monkeypatch):
        group("reviewer").permissions.remove(permission("add_delivery"))
        group("reviewer").permissions.add(permission("change_station"))
        Group.objects.filter(role="reviewer").update(name="Night shift")
        group("inspector").delete()
        before, old = codenames("reviewer"), roles.ROLES["reviewer"]
        new = old._replace(
            patterns=(*old.patterns, "qc.add_message"), withheld=(*old.withheld, "qc.view_profile")
        )
        monkeypatch.setitem(roles.ROLES, "reviewer", new)
        roles.update_roles()
        assert codenames("reviewer") == before - {"view_profile"} | {"add_message"}
        assert roles.name_of(group("reviewer")) == "Night shift"
        assert Group.objects.count() == len(roles.ROLES) - 1

    def test_a_group_that_had_the_name_gains_nothing(self):
        group("manager").delete()
        Role.objects.filter(code="manager").delete()
        theirs = Group.objects.create(name="manager")
        roles.update_roles()
        assert not theirs.permissions.exists()
        assert "add_user" in codenames("manager")

    def test_a_role_is_named_in_the_user_s_language(self):
        with translation.override("es"):
            assert roles.name_of(group("forecaster")) == "Pronosticador"


class TestGivingRoles:
    def test_one_tick_gives_a_role_and_the_admin(self, manager):
        passwords = dict.fromkeys(("password1", "password2"), PASSWORD)
        new = {"username": "new", "groups": group("viewer").pk} | passwords
        manager.post(reverse("admin:auth_user_add"), new)
        edit(manager, member("old"), groups=group("viewer").pk)
        for name in ("new", "old"):
            client = Client()
            client.login(username=name, password=PASSWORD)
            assert client.get(reverse("admin:stations_station_changelist")).status_code == 200

    def test_a_user_can_keep_a_role_for_the_api_alone(self, manager):
        edit(manager, member("script", "viewer"), groups=group("viewer").pk)
        assert not User.objects.get(username="script").is_staff

    def test_a_manager_makes_no_superuser(self, manager):
        response = edit(manager, member("ana"), is_superuser="on", first_name="Ana")
        assert response.status_code == 302
        assert not User.objects.get(first_name="Ana").is_superuser

    @pytest.mark.parametrize("rank", ["superuser", "holds more", "holds more but is inactive"])
    def test_a_manager_cannot_touch_a_higher_account(self, manager, rank):
        higher = User.objects.create_user(
            "higher",
            password=PASSWORD,
            is_superuser=rank == "superuser",
            is_active=" but " not in rank,
        )
        if rank != "superuser":
            group("manager").permissions.remove(permission("withdraw_delivery"))
            higher.user_permissions.add(permission("withdraw_delivery"))
        for name in ("user_change", "user_delete", "user_password_change"):
            assert manager.post(page(name, higher), {"post": "yes"}).status_code == 403
        chosen = {"action": "delete_selected", "_selected_action": higher.pk, "post": "yes"}
        assert manager.post(reverse("admin:auth_user_changelist"), chosen).status_code == 403
        assert higher.password[-12:] not in manager.get(page("user_change", higher)).text

    def test_a_manager_gives_nothing_that_they_lack(self, manager):
        lacking, ana = permission("add_review"), member("ana")
        group("manager").permissions.remove(lacking)
        me, viewers = User.objects.get(username="manager"), group("viewer")
        refusals = (
            edit(manager, ana, groups=group("reviewer").pk),
            edit(manager, me, user_permissions=lacking.pk),
            manager.post(page("group_change", viewers), {"name": "v", "permissions": lacking.pk}),
            manager.post(reverse("admin:auth_group_add"), {"name": "n", "permissions": lacking.pk}),
        )
        assert all("Select a valid choice" in response.text for response in refusals)
        assert manager.post(page("group_change", group("reviewer"))).status_code == 403
        assert edit(manager, ana, groups=viewers.pk).status_code == 302

    def test_a_superuser_can_make_another(self, admin_client):
        edit(admin_client, member("ana"), is_superuser="on")
        assert User.objects.get(username="ana").is_superuser

    def test_the_command_adds_a_user_once(self, client):
        password, _ = command("user", "add", "ana", "--role", "reviewer", "--role", "inspector")
        assert sign_in("ana", password.strip()).status_code == 302
        user = User.objects.get()
        assert user.has_perms(["stations.add_review", "metadata.sign_inspection"])
        with pytest.raises(CommandError, match="already exists"):
            command("user", "add", "ana", "--role", "manager")


def sign_in(name, password=PASSWORD, address="192.0.2.1"):
    credentials = {"username": name, "password": password}
    return Client().post(reverse("admin:login"), credentials, REMOTE_ADDR=address)


def guess(name, times=TRIES_FOR_A_NAME, **where):
    for _ in range(times):
        assert "correct username and password" in sign_in(name, "a guess", **where).text


def wait(time):
    SignInAttempt.objects.update(made_at=F("made_at") - time)


class TestSigningIn:
    @pytest.fixture(autouse=True)
    def _ana(self):
        member("ana", "viewer")

    def test_wrong_passwords_bring_a_cool_off_that_outlasts_the_process(self):
        guess("ana")
        for cache in caches.all():
            cache.clear()
        assert "Try again in 15 min." in sign_in("ana").text
        wait(COOL_OFF - timedelta(minutes=2))
        assert "Try again in 2 min." in sign_in("ana").text
        wait(timedelta(minutes=2))  # Trying meanwhile did not lengthen it.
        assert sign_in("ana").status_code == 302

    def test_signing_in_forgives_slips(self):
        for _ in range(2):
            guess("ana", TRIES_FOR_A_NAME - 1)
            assert sign_in("ana").status_code == 302

    def test_a_name_that_does_not_exist_is_treated_alike(self):
        guess("nobody")
        assert "Too many" in sign_in("nobody").text

    def test_other_addresses_colleagues_and_the_api_are_not_shut_out(self, client):
        member("luis", "viewer")
        guess("ana")
        assert sign_in("ana", address="192.0.2.2").status_code == 302
        assert sign_in("luis").status_code == 302
        _key, secret = add_key(
            "Logger", [Station.objects.create(code="A", timezone="UTC")], "tests"
        )
        basic = base64.b64encode(f"ana:{PASSWORD}".encode()).decode()
        for header in (f"Bearer {secret}", f"Basic {basic}"):
            asker = {"HTTP_AUTHORIZATION": header, "REMOTE_ADDR": "192.0.2.1"}
            assert client.get("/api/v1/stations/", **asker).status_code == 200

    def test_one_address_cannot_try_name_after_name(self):
        others = [SignInAttempt(address="192.0.2.1") for _ in range(TRIES_FOR_AN_ADDRESS - 1)]
        SignInAttempt.objects.bulk_create(others)
        guess("luis", 1)
        assert "Too many" in sign_in("ana").text

    def test_an_ipv6_network_is_one_address(self):
        guess("ana", address="2001:db8::1")
        assert "Too many" in sign_in("ana", address="2001:db8::2").text
        assert sign_in("ana", address="2001:db8:0:1::1").status_code == 302
