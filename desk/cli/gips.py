import typer

gips = typer.Typer(help="Composites' reports, and who has had them.")
