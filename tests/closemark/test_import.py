import subprocess
import sys


def test_the_library_loads_no_broker_or_database_code():
    code = "import sys, closemark, closemark.checks; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "closemark" in loaded
    assert not loaded & {"celery", "kombu", "redis", "sqlalchemy", "sqlmodel", "alembic", "psycopg", "sqlite3"}
    assert not loaded & {"desk", "workers", "scheduler", "tasks", "models"}
