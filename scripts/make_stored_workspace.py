"""Make tests/stored/REVISION/: a small workspace, of simulated data, that every later version must be able to open.

Run it once for each released schema, and never change a folder after its release.
"""

import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from models.database import revisions  # noqa: E402
from tests.harness.service import Desk  # noqa: E402
from tests.harness.stored import fill  # noqa: E402


def main() -> None:
    folder = ROOT / "tests" / "stored" / revisions()[-1]
    with tempfile.TemporaryDirectory() as scratch:
        desk = Desk(Path(scratch, "workspace")).up()
        try:
            fill(desk)
        finally:
            desk.down()
        desk("verify")
        shutil.rmtree(folder, ignore_errors=True)
        desk("backup", folder / "backup.zip")
        with closing(sqlite3.connect(desk.home / "closemark.db")) as database:
            database.execute("PRAGMA page_size = 1024")  # most tables are empty, and each takes a page
            database.execute("VACUUM INTO ?", (str(folder / "closemark.db"),))
    (folder / "backup.zip").chmod(0o644)
    print(f"{folder}: {sum(file.stat().st_size for file in folder.iterdir()):,} bytes")


if __name__ == "__main__":
    main()
