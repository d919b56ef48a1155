from qc.admin import monitoring, monitoring_events, monitoring_settings, periods, profiles, queue

__all__ = ["monitoring", "monitoring_events", "monitoring_settings", "periods", "profiles", "queue"]
