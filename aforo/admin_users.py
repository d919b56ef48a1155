"""Users and their roles. Nobody but a superuser can give, or take over, more than they have."""

from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from aforo import roles
from aforo.permission_names import PermissionsField


def _asker(request: HttpRequest) -> User:
    return cast(User, request.user)


class RolesField(forms.ModelMultipleChoiceField[Group]):
    def __init__(self, groups: QuerySet[Group]) -> None:
        super().__init__(
            groups,
            required=False,
            widget=UnfoldAdminCheckboxSelectMultipleWidget,
            label=_("Roles"),
            help_text=_("Giving a role also lets the user into the admin. Roles add up."),
        )
        ordered = roles.in_order(groups.select_related("role"))
        self.choices = [(group.pk, self.label_from_instance(group)) for group in ordered]

    def label_from_instance(self, obj: Group) -> str:
        summary = definition.summary if (definition := roles.definition_of(obj)) else ""
        return format_html("<b>{}</b> {}", roles.name_of(obj), summary)


class RoleFilter(admin.SimpleListFilter):
    title, parameter_name = _("role"), "role"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        groups = roles.in_order(Group.objects.select_related("role"))
        return [(group.name, roles.name_of(group)) for group in groups]

    def queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> QuerySet[User]:
        return queryset.filter(groups__name=self.value()) if self.value() else queryset


class UserAdmin(auth_admin.UserAdmin[User], ModelAdmin):
    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm
    list_display = ("username", "first_name", "last_name", "role_names", "is_active", "last_login")
    list_filter = (RoleFilter, "is_active", "is_superuser")
    filter_horizontal = ("user_permissions",)
    readonly_fields = ("last_login", "date_joined")

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("groups__role")

    @admin.display(description=_("Roles"))
    def role_names(self, user: User) -> str:
        names = [roles.name_of(group) for group in roles.in_order(user.groups.all())]
        return ", ".join([str(_("Superuser"))] * user.is_superuser + names) or "–"

    def get_fieldsets(self, request: HttpRequest, obj: User | None = None) -> Any:
        if obj is None:
            return [(None, {"fields": ("username", "password1", "password2", "groups")})]
        is_editable = self.has_change_permission(request, obj)
        account = ("password", "groups") if is_editable else ("role_names",)
        rank = ("is_superuser",) if _asker(request).is_superuser else ()
        rare = ("is_staff", *rank, "user_permissions", *self.readonly_fields)
        return [
            (None, {"fields": ("username", *account, "is_active")}),
            (_("Personal info"), {"fields": ("first_name", "last_name", "email")}),
            (_("Single permissions"), {"fields": rare, "classes": ("collapse",)}),
        ]

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        kwargs["queryset"] = roles.permissions_of(_asker(request)).select_related("content_type")
        return super().formfield_for_manytomany(
            db_field, request, form_class=PermissionsField, **kwargs
        )

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "groups":
            return RolesField(roles.groups_within_reach(_asker(request)))
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def has_change_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return super().has_change_permission(request, obj) and self._reaches(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: User | None = None) -> bool:
        return super().has_delete_permission(request, obj) and self._reaches(request, obj)

    def _reaches(self, request: HttpRequest, user: User | None) -> bool:
        return user is None or roles.may_manage(_asker(request), user)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if set(form.cleaned_data["groups"]) - set(form.initial.get("groups", ())):
            obj.is_staff = True
        super().save_model(request, obj, form, change)


class GroupAdmin(auth_admin.GroupAdmin, ModelAdmin):
    list_display = ("title", "summary", "members")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Group]:
        groups = super().get_queryset(request).select_related("role")
        return groups.annotate(member_count=Count("user"))

    @admin.display(description=_("name"), ordering="name")
    def title(self, group: Group) -> str:
        return roles.name_of(group)

    @admin.display(description=_("as Aforo makes it"))
    def summary(self, group: Group) -> Any:
        return definition.summary if (definition := roles.definition_of(group)) else "–"

    @admin.display(description=_("Users"), ordering="member_count")
    def members(self, group: Any) -> int:
        return int(group.member_count)

    def formfield_for_manytomany(self, db_field: Any, request: Any = None, **kwargs: Any) -> Any:
        kwargs["queryset"] = roles.permissions_of(_asker(request)).select_related("content_type")
        return super().formfield_for_manytomany(
            db_field, request, form_class=PermissionsField, **kwargs
        )

    def has_change_permission(self, request: HttpRequest, obj: Group | None = None) -> bool:
        return super().has_change_permission(request, obj) and self._reaches(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Group | None = None) -> bool:
        return super().has_delete_permission(request, obj) and self._reaches(request, obj)

    def _reaches(self, request: HttpRequest, group: Group | None) -> bool:
        within = roles.groups_within_reach
        return group is None or within(_asker(request)).filter(pk=group.pk).exists()
