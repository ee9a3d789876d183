"""`closemark demo` and `closemark example`."""

import os
import shlex
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError, suggestion
from closemark.examples import Example, example_named, example_names
from closemark.examples.ecb import reference_rates
from desk.cli.web import sign_in_hint
from desk.demo import story
from desk.demo.material import write_data, write_definitions
from desk.terminal import note, say
from models.workspace import Workspace
from workers.up import running_service

REAL_DATA = "five-stocks"


def _named(name: str) -> Example:
    if name not in example_names():
        raise ClosemarkError(f'There is no example "{name}". {suggestion(name, example_names())}')
    return example_named(name)


def _require_empty(folder: Path) -> None:
    if folder.exists() and any(folder.iterdir()):
        raise ClosemarkError(f"{folder} is not empty. Name a new folder.")


def demo(
    only: Annotated[list[str] | None, typer.Option(metavar="EXAMPLE", help="Only this one. Can be repeated.")] = None,
    home: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the workspace in this new folder.")] = None,
) -> None:
    """Start the service, let Beat publish the examples, and correct a price. In a terminal it stays up until Ctrl-C."""
    examples = {name: _named(name) for name in only or sorted(example_names(), key=lambda name: name != REAL_DATA)}
    for variable in [name for name in os.environ if name.startswith("CLOSEMARK_")]:
        del os.environ[variable]  # the demo must never reach a real database
    with ExitStack() as stack:
        if home:
            _require_empty(home)
        workspace = Workspace.create(
            home or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="closemark-")))
        )
        say(f"Starting a broker, workers, Beat and Flower in {workspace.home}")
        service = stack.enter_context(running_service(workspace, note, lambda: story.prepare(workspace, examples)))
        story.let_beat_publish(workspace, service, examples)
        if any(example.correction for example in examples.values()):
            story.correct(workspace, service, examples)
        say(f"\nFlower is at {service.addresses['flower']} (user closemark, password {workspace.flower_password})")
        say(f"The desk is at {service.addresses['web']} ({sign_in_hint(workspace)})")
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            say("This is no terminal, so the demo ends here." + ("" if home else " --home DIR would keep its files."))
            return
        say(f"In another terminal, try: closemark status --home {shlex.quote(str(workspace.home))}")
        say("Ctrl-C ends the demo.")
        while service.watch(0.25):
            pass


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Default: a new folder of that name.")] = None,
) -> None:
    """Write an example's definitions and data into a folder."""
    if name is None:
        for known in example_names():
            say(f"{known:<19}{example_named(known).about}")
        return
    chosen, folder = _named(name), folder or Path(name)
    _require_empty(folder)
    definitions = write_definitions(chosen, folder)
    write_data(chosen.data(), folder)
    write_data({"fx": reference_rates()}, folder, "ecb")
    if chosen.correction:
        write_data(chosen.correction(), folder / "later", "corrected")
    first = definitions[chosen.headline[0]]
    say(f"{chosen.about}.\nTry: {shlex.join(['closemark', 'calc', str(first), '--data', str(folder)])}")
