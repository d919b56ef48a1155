from ingest.admin import deliveries

__all__ = ["deliveries"]
