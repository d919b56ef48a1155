"""The routes that read the record."""
