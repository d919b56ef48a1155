from ingest.admin import deliveries, mappings, upload

__all__ = ["deliveries", "mappings", "upload"]
