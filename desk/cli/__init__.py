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
