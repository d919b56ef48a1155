"""`aforo backup` and `aforo restore`.

A backup holds rows, and the migrations give the schema back. pg_dump is not used: the bundled one
has no TLS, and what it writes may not load into an older server.
"""
