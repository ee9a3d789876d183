"""The `closemark` command."""

import gc
import os
import sys


def main() -> None:
    gc.set_threshold(20_000)  # imports and steps make thousands of objects, and hardly a cycle
    from closemark.errors import ClosemarkError
    from desk.cli.app import app
    from desk.terminal import note

    try:
        app(prog_name="closemark")
    except ClosemarkError as error:
        note(error)
        sys.exit(1)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        note(f"{error.filename or 'closemark'}: {error.strerror or error}. Check the path and its permissions.")
        sys.exit(1)
    except Exception as error:
        # Looked up, not imported: `calc` must load no database code.
        if not isinstance(error, getattr(sys.modules.get("sqlalchemy.exc"), "OperationalError", ())):
            raise
        cause = str(getattr(error, "orig", error)).strip().split("\n")[0]
        note(f"The database cannot be used: {cause}. Check that it is running, and has room.")
        sys.exit(1)
