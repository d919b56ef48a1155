from qc.admin import monitoring, monitoring_events, monitoring_settings, profiles, queue

__all__ = ["monitoring", "monitoring_events", "monitoring_settings", "profiles", "queue"]
