from qc.admin import profiles, queue

__all__ = ["profiles", "queue"]
