"""The report as one HTML file that loads nothing else."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from closemark.documents import content
from closemark.documents.chart import plot_of
from closemark.documents.content import Report


@cache
def _template() -> Template:
    loader = PackageLoader("closemark.documents", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.get_template("report.html.j2")


def as_html(report: Report) -> bytes:
    return _template().render(report=report, plot=plot_of(report.growth), colours=content).encode()
