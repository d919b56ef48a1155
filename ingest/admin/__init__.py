from ingest.admin import deliveries, gfs, levels, mappings, upload

__all__ = ["deliveries", "gfs", "levels", "mappings", "upload"]
