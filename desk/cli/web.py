"""`closemark web`."""

import socket
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Home
from desk.terminal import say
from models.workspace import Workspace
from tasks.access.users import FIRST_USER, ensure_first_user, first_password_file


def sign_in_hint(workspace: Workspace) -> str:
    """How to sign in to the desk. It never holds the password itself, since it goes into logs."""
    file = first_password_file(workspace)
    return f"user {FIRST_USER}, password in {file}" if file.exists() else "`closemark user list` names its users"


def web(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="Default: the setting `web_port`.")] = None,
    home: Home = None,
) -> None:
    """Run the desk: its pages, the HTTP API, /healthz and /metrics."""
    import uvicorn  # here, like the app: `closemark --help` imports this module

    from desk.web.app import create_app

    workspace = Workspace.open(home)
    ensure_first_user(workspace)
    app, host = create_app(workspace), workspace.settings.web_host
    with _listener(host, workspace.settings.web_port if port is None else port) as listener:
        shown = f"[{host}]" if ":" in host else host
        say(f"The desk is at http://{shown}:{listener.getsockname()[1]}/ ({sign_in_hint(workspace)})")
        config = uvicorn.Config(
            app, log_level="warning", server_header=False, ws="none", lifespan="off", timeout_graceful_shutdown=5
        )
        uvicorn.Server(config).run([listener])


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ClosemarkError(
            f"The desk cannot listen on {host}, port {port}: {error.strerror}. Check web_host, or give another --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio sets it only on sockets that it made
    return listener
