"""The API for the stations' metadata. It is for users, and closed to keys."""
