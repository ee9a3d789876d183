"""The commands by name. A command's module is imported only when it runs, so that `calc` loads no database code."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import closemark

# name: module in this folder, function, heading in the help
COMMANDS = {
    "calc": ("calc", "calc", "Without a service"),
}


class _Commands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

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


@app.callback()
def _closemark(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Calculate and publish financial indices and GIPS composites."""
