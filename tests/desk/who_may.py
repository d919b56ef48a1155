"""Who may use each address. It is written out by hand, so that it can disagree with the code.

A letter is a user: Viewer, Reviewer, Inspector, Forecaster, Manager, staff with no role (0), and
no one (-). Each pair is who may GET, and who may use the other methods.
"""

USERS = {"V": "viewer", "R": "reviewer", "I": "inspector", "F": "forecaster", "M": "manager"}
ROLES = "VRIFM"
STAFF, ANYONE, NOBODY = ROLES + "0", ROLES + "0-", ""

# model: who may see, add, change and delete
MODELS = {
    "auth_user": ("M", "M", "M", "M"),
    "auth_group": ("M", "M", "M", "M"),
    "django_celery_beat_periodictask": ("M", NOBODY, "M", NOBODY),
    "django_celery_beat_intervalschedule": ("M", "M", "M", "M"),
    "stations_stationkey": ("M", "M", "M", NOBODY),
    **dict.fromkeys(
        (
            *("stations_station", "stations_network", "stations_variable"),
            *("metadata_checklist", "metadata_accuracy", "metadata_stationdetails"),
            *("metadata_observer", "qc_expectation", "qc_recipient", "qc_profile", "qc_rulechange"),
        ),
        (ROLES, "M", "M", "M"),
    ),
    **dict.fromkeys(
        (
            *("metadata_inspection", "metadata_instrument", "metadata_deployment"),
            *("metadata_calibration", "metadata_maintenance", "metadata_parallelrun"),
            "metadata_obstacle",
        ),
        (ROLES, "IM", "IM", "IM"),
    ),
    **dict.fromkeys(
        ("forecasting_basin", "forecasting_ratingcurve", "forecasting_reservoir"),
        (ROLES, "FM", "FM", "FM"),
    ),
    **dict.fromkeys(
        (
            *("stations_review", "stations_delivery", "metadata_auditfinding", "ingest_gfsrun"),
            *("forecasting_floodalert", "qc_monitoredstation", "stations_series"),
        ),
        (ROLES, NOBODY, NOBODY, NOBODY),
    ),
    "ingest_mapping": (ROLES, "RM", "M", "M"),
    "ingest_gfsdownload": (ROLES, "FM", "FM", "FM"),
    "metadata_action": (ROLES, "IM", "IM", NOBODY),
    "metadata_attachment": (ROLES, "IM", NOBODY, "IM"),
    "forecasting_filter": (ROLES, NOBODY, "FM", NOBODY),
    "qc_finding": (ROLES, NOBODY, "RM", NOBODY),
    "qc_query": (ROLES, NOBODY, "RM", NOBODY),
    "qc_seriesevent": (ROLES, NOBODY, "RM", NOBODY),
    "qc_periodreview": (ROLES, "RM", NOBODY, NOBODY),
    "qc_message": (ROLES, NOBODY, NOBODY, "M"),
}


def _all(names, reads, writes=None):
    """A page that only shows ignores a POST, so by default its readers may send one."""
    return dict.fromkeys(names.split(), (reads, reads if writes is None else writes))


ADMIN = {}
for _model, (_see, _add, _change, _delete) in MODELS.items():
    ADMIN |= _all(f"{_model}_changelist {_model}_history", _see)  # For a list's POST, see ACTIONS.
    ADMIN |= _all(f"{_model}_add", _add) | _all(f"{_model}_delete", _delete)
    ADMIN |= _all(f"{_model}_change", _see, _change)
ADMIN |= {
    **_all("login", ANYONE),
    **_all("index search password_change", STAFF),
    **_all("jsi18n password_change_done", STAFF, NOBODY),
    **_all("qc_rulechange_changelist", STAFF),  # It only leads to the profiles.
    **_all("logout choose-language", NOBODY, STAFF),
    **_all("app_list", ROLES),
    **_all("autocomplete station-map", ROLES, NOBODY),
    **_all("auth_user_password_change", "M"),
    **_all("ingest_draft_changelist ingest_preview", "RM"),
    **_all("stations_delivery_download stations_delivery_line stations_station_timeline", ROLES),
    **_all("stations_delivery_reread stations_delivery_withdraw", "M"),
    **_all("stations_station_move stations_station_mend stations_station_describe", "M"),
    **_all("stations_station_replace metadata_inspection_amend", "IM"),
    **_all("metadata_attachment_file metadata_auditfinding_scores metadata_checklist_blank", ROLES),
    **_all("metadata_inspection_due metadata_inspection_blank", ROLES),
    **_all("metadata_auditfinding_run", "M"),
    **_all("forecasting_basin_forecast forecasting_filter_ranking", ROLES),
    **_all("forecasting_filter_outlook forecasting_filter_verification", ROLES),
    **_all("forecasting_filter_reset forecasting_filter_retune", "FM"),
    **_all("qc_monitoredstation_change", ROLES),  # A POST downloads the station's report.
    **_all("qc_periodreview_undo stations_series_stretch stations_delivery_enter", "RM"),
    **_all("stations_series_change", ROLES),
    **_all("stations_series_value", ROLES, "RM"),
    **_all("qc_finding_undo", NOBODY, "RM"),
    **_all("qc_profile_use qc_profile_recheck", NOBODY, "M"),
}

# What a list does to its selected rows. Deleting them is for those who may delete one.
ACTIONS = {
    "stations_stationkey": {"revoke_keys": "M"},
    "stations_delivery": {"read_again": "RM"},
    "metadata_auditfinding": {"waive": "M"},
    "forecasting_filter": dict.fromkeys(("change_settings", "reset", "retune"), "FM"),
    "qc_finding": dict.fromkeys(("accept_selected", "reject_selected"), "RM"),
    "qc_message": {"send_now": "M"},
    "qc_profile": {"delete_selected": NOBODY},
    "qc_rulechange": {"delete_selected": NOBODY},
}


def _kept(tables, keepers):
    names = (f"{table}-{kind}" for table in tables.split() for kind in ("list", "detail"))
    return _all(" ".join(names), ROLES, keepers)


API = {
    **_all("api-schema api-docs health", ANYONE, NOBODY),
    **_all("api-root", ANYONE),
    **_all(
        "stations-list station-detail series-list series-detail variables-list observations-list "
        "aggregates-list soundings-list findings-list finding-detail reviews-list forecasts-list "
        "outlook-list verification-list filters-list filter-history filter-predictors basins-list "
        "basin-detail basin-flows basin-steps basin-scores basin-floods alerts-list ratings-list "
        "discharges-list reservoirs-list audit-findings-list audit-findings-detail station-as-of "
        "visits-due-list completeness-list network-completeness-list station-timeline "
        "station-changes run-difference attachment-file delivery-detail problems-list",
        ROLES,
        NOBODY,
    ),
    **_all("deliveries-list", STAFF, "RM"),  # With no role, it lists the user's own.
    **_all("period-reviews", ROLES, "RM"),
    **_all("period-review-undo", NOBODY, "RM"),
    **_all("filter-detail", ROLES, "FM"),
    **_all("filter-reset filter-retune", NOBODY, "FM"),
    **_kept("instruments deployments calibrations maintenance obstacles parallel-runs", "IM"),
    **_kept("actions inspections attachments", "IM"),
    **_kept("observers station-descriptions network-descriptions sites accuracies", "M"),
    **_kept("checklists checklist-items", "M"),
    **_all("audits-list", ROLES, "M"),
    **_all("station-move site-mend audit-finding-waive", NOBODY, "M"),
    **_all("instrument-replace inspection-answer compare comparison-detail", NOBODY, "IM"),
    **_all("inspection-sign inspection-amend", NOBODY, "IM"),
}
