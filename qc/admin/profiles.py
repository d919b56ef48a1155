"""Profiles and their rules."""

from django.contrib import admin
from unfold.admin import ModelAdmin

from qc.models import Profile


@admin.register(Profile)
class ProfileAdmin(ModelAdmin):
    list_display = ("name", "base", "in_use", "description")
