from ingest.admin import deliveries, gfs, mappings, upload

__all__ = ["deliveries", "gfs", "mappings", "upload"]
