"""A new database is made at once, and an old one is migrated. They must come out the same."""

from django.db import connection

_PARTS = """
    SELECT concat_ws(' ', table_name, column_name, udt_name, character_maximum_length,
                     is_nullable, column_default, is_identity)
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT regexp_replace(indexdef, 'INDEX \\S+', '') FROM pg_indexes
    WHERE schemaname = 'public'
    UNION ALL SELECT conrelid::regclass || ' ' || pg_get_constraintdef(oid) FROM pg_constraint
    WHERE connamespace = 'public'::regnamespace
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT pg_get_functiondef(oid) FROM pg_proc
    WHERE pronamespace = 'public'::regnamespace
"""
_REPLAY = """
import gc; gc.freeze(); gc.set_threshold(200_000)
from django.core.management import call_command
from django.core.management.commands.migrate import Command
call_command(Command(), verbosity=0)
print("ready", flush=True)
input()
"""


def test_replaying_the_migrations_gives_the_schema_of_a_new_database(db, empty):
    script = f"from aforo.installation import opened\nwith opened(prepare=False): exec({_REPLAY!r})"
    replay = empty.python(script)
    assert replay.stdout.readline() == "ready\n", replay.stderr.read()
    with connection.cursor() as cursor:
        cursor.execute(_PARTS)
        assert set(empty.sql(_PARTS)) ^ set(cursor.fetchall()) == set()
