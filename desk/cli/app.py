"""The commands by name. A command's module is imported only when it runs, so that `calc` loads no database code."""

import gc
import os
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import closemark

# name: module in this folder, function, heading in the help
COMMANDS = {
    "demo": ("examples", "demo", "Getting started"),
    "example": ("examples", "example", "Getting started"),
    "new": ("new", "new", "Getting started"),
    "calc": ("calc", "calc", "Getting started"),
    "init": ("service", "init", "The service"),
    "up": ("service", "up", "The service"),
    "worker": ("service", "worker", "The service"),
    "beat": ("service", "beat", "The service"),
    "flower": ("service", "flower", "The service"),
    "web": ("web", "web", "The service"),
    "user": ("users", "user", "The service"),
    "token": ("users", "token", "The service"),
    "backup": ("backup", "backup", "The service"),
    "restore": ("backup", "restore", "The service"),
    "migrate": ("service", "migrate", "The service"),
    "health": ("service", "health", "The service"),
    "apply": ("apply", "apply", "Products and data"),
    "remove": ("remove", "remove", "Products and data"),
    "load": ("load", "load", "Products and data"),
    "deliveries": ("deliveries", "deliveries", "Products and data"),
    "revert": ("deliveries", "revert", "Products and data"),
    "fetch": ("fetch", "fetch", "Products and data"),
    "run": ("run", "run", "Products and data"),
    "status": ("status", "status", "Looking"),
    "show": ("show", "show", "Looking"),
    "explain": ("show", "explain", "Looking"),
    "files": ("show", "files", "Looking"),
    "stats": ("show", "stats", "Looking"),
    "indicative": ("show", "indicative", "Looking"),
    "notices": ("notices", "notices", "Looking"),
    "verify": ("proof", "verify", "Proof"),
    "audit": ("proof", "audit", "Proof"),
    "reconcile": ("reconcile", "reconcile", "Proof"),
    "incidents": ("proof", "incidents", "Proof"),
    "gips": ("gips", "gips", "Proof"),
    "decide": ("decide", "decide", "Decisions"),
    "approve": ("decide", "approve", "Decisions"),
    "reject": ("decide", "reject", "Decisions"),
    "withdraw": ("decide", "withdraw", "Decisions"),
    "decisions": ("decide", "decisions", "Decisions"),
}


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        # Typer suggests only commands that it has loaded.
        if args[0] not in COMMANDS and (near := get_close_matches(args[0], COMMANDS, n=1)):
            ctx.fail(f'There is no command "{args[0]}". Did you mean "{near[0]}"?')
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module, function, heading = COMMANDS[cmd_name]
        target = getattr(import_module(f"desk.cli.{module}"), function)
        holder = typer.Typer(add_completion=False)
        if isinstance(target, typer.Typer):
            holder.add_typer(target, name=cmd_name, rich_help_panel=heading)
        else:
            holder.command(cmd_name, rich_help_panel=heading)(target)
        return typer.main.get_group(holder).commands[cmd_name]


app = typer.Typer(cls=_Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(closemark.__version__)
        raise typer.Exit


@cache
def _freeze_imports() -> None:
    """Once in a process, hide what is imported from the garbage collector, which would walk through it on exit."""
    gc.freeze()


@app.callback()
def _closemark(
    home: Annotated[Path | None, typer.Option(metavar="DIR", help="The workspace; also after the command.")] = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Calculate and publish financial indices and GIPS composites."""
    _freeze_imports()
    if home:
        os.environ["CLOSEMARK_HOME"] = str(home)
