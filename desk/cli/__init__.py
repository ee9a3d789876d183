"""The `closemark` command."""

import os
import sys

from closemark.errors import ClosemarkError


def main() -> None:
    from desk.cli.app import app

    try:
        app(prog_name="closemark")
    except ClosemarkError as error:
        sys.stderr.write(f"{error}\n")
        sys.exit(1)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.stderr.write(
            f"{error.filename or 'closemark'}: {error.strerror or error}. Check the path and its permissions.\n"
        )
        sys.exit(1)
    except Exception as error:
        # Looked up, not imported: `calc` must load no database code.
        if not isinstance(error, getattr(sys.modules.get("sqlalchemy.exc"), "OperationalError", ())):
            raise
        cause = str(getattr(error, "orig", error)).strip().split("\n")[0]
        sys.stderr.write(f"The database cannot be used: {cause}. Check that it is running, and has room.\n")
        sys.exit(1)
