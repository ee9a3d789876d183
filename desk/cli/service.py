"""`init`, `up`, the single parts, `migrate` and `health`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Home
from desk.cli.web import sign_in_hint
from desk.terminal import note, say
from models.workspace import Workspace
from tasks.proof.migrating import migrate_after_backup
from tasks.queries.status import service_is_working
from workers.up import Service, running_service


def init(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Default: the workspace as for --home.")] = None,
    home: Home = None,
) -> None:
    """Make a workspace, with commented settings. An existing one keeps all that it has."""
    workspace = Workspace.lay_out(folder or home or Workspace.default_home())
    migrate_after_backup(workspace, say)
    say(f"The workspace {workspace.home} is ready. Its settings are in closemark.toml.")
    say(f"Next, start the service there: closemark up --home {shlex.quote(str(workspace.home))}")


def ready_line(workspace: Workspace, service: Service) -> str:
    given = workspace.settings.flower_password
    password = "password as set" if given else f"password in {workspace.private / 'flower-password'}"
    return (
        f"Closemark is ready. The desk is at {service.addresses['web']} ({sign_in_hint(workspace)}), "
        f"and Flower at {service.addresses['flower']} (user closemark, {password})."
    )


def up(home: Home = None) -> None:
    """Run everything in the foreground, until Ctrl-C: the broker unless one is set, workers, Beat, Flower, the desk."""
    workspace = Workspace.open(home)
    with running_service(workspace, note) as service:
        say(ready_line(workspace, service))
        while service.watch(0.25):
            pass
        note("Stopping.")


def worker(
    queue: Annotated[
        list[str] | None, typer.Option(help="scheduled, backfill or outbox. Can be repeated. Default: all three.")
    ] = None,
    processes: Annotated[int | None, typer.Option(min=1, help="Default: the setting `workers`.")] = None,
    name: Annotated[str | None, typer.Option(help="Its name in Flower.")] = None,
    nice: Annotated[int, typer.Option(min=0, max=19, help="Give way to other processes by this much.")] = 0,
    home: Home = None,
) -> None:
    """Run one Celery worker."""
    from workers.parts import run_worker

    run_worker(Workspace.open(home), queue or [], processes, name, nice)


def beat(home: Home = None) -> None:
    """Run Celery Beat. A second one does no harm."""
    from workers.parts import run_beat

    run_beat(Workspace.open(home))


def flower(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: the setting `flower_port`.")] = None,
    home: Home = None,
) -> None:
    """Run Flower, which shows the workers and their tasks."""
    from workers.flower import run_flower

    run_flower(Workspace.open(home), port)


def migrate(home: Home = None) -> None:
    """Create the database's tables, or back them up and bring them up to date. `up` does this by itself."""
    workspace = Workspace.open(home)
    migrated = migrate_after_backup(workspace, say)
    say(f"The database {workspace.database} {'has been brought' if migrated else 'was already'} up to date.")


def health(home: Home = None) -> None:
    """Exit 0 if a tick has lately gone from Beat through the broker and a worker into the database."""
    workspace = Workspace.open(home)
    with workspace.database.reading() as session:
        if not service_is_working(session, workspace.settings):
            raise ClosemarkError("No tick has been worked on lately. Check Beat, the broker and the scheduled worker.")
    say("The service is working.")
