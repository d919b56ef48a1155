"""What an installation keeps about itself. None of it is part of the stations' record."""

from django.contrib.auth.models import Group, User
from django.db import models
from django.db.models.functions import Now

from stations.languages import language_field


class Heartbeat(models.Model):
    """When a process of this kind, on any machine, last said that it was running."""

    part = models.CharField(max_length=16, primary_key=True)
    host = models.TextField()
    seen_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.part


class Role(models.Model):
    """Ties a ready-made role to its group, which a manager may rename, edit or delete."""

    code = models.CharField(max_length=16, primary_key=True)
    group = models.OneToOneField(Group, models.SET_NULL, null=True, related_name="role")
    # What Aforo last gave it. Wherever the group differs from this, a person chose so.
    given = models.JSONField(default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.code


class SignInAttempt(models.Model):
    """A recent attempt to sign in to the admin that has not succeeded."""

    address = models.TextField(db_index=True)
    name_digest = models.CharField(max_length=64)  # People type passwords in the name's box.
    made_at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.address}: {self.made_at}"


class LanguageChoice(models.Model):
    """Until a user has one, the browser's language decides."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="+")
    language = language_field()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.get_language_display()
