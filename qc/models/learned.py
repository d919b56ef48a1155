"""What the checks have learned from each series' whole record."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from stations.models import Series


class LearnedLimit(models.Model):
    """Derived from the record, so it can be deleted and learned again."""

    series = models.ForeignKey(Series, models.CASCADE, db_index=False, related_name="+")
    month = models.SmallIntegerField(_("month"))
    numbers = models.JSONField(default=dict)

    class Meta:
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint(fields=["series", "month"], name="one_learned_limit_a_month")
        ]

    def __str__(self) -> str:
        return f"{self.series}, month {self.month}"
