"""Flower, set up to show what became of each step, and to keep that across a restart."""

import os
import signal
from pathlib import Path

from flower.app import Flower
from flower.options import options
from flower.urls import settings as web_settings
from flower.views import BaseHandler
from tornado.template import Loader, Template

from closemark.errors import ClosemarkError
from models.runs import PAUSED
from models.workspace import Workspace
from tasks.broker import QUEUES
from workers.app import celery_app

FLOWER_USER = "closemark"
MOST_TASKS = 50_000
"""How many of the latest tasks Flower keeps: one day of 10,000 products."""
SAVE_SECONDS = 300
"""How often Flower saves its tasks. It also does when it is stopped."""
_BUTTON = '<button class="task-state-filter" type="button" data-task-state="{}" aria-pressed="false">{}</button>'


class _WithPauseFilters(Loader):
    """Flower's templates, with a button for each state of a paused run beside those for Celery's own states."""

    def _create_template(self, name: str) -> Template:
        text = (Path(self.root) / name).read_text(encoding="utf-8")
        if name == "tasks.html":
            buttons = "".join(_BUTTON.format(state.upper(), state.capitalize()) for state in PAUSED)
            text = text.replace("</nav>", f"{buttons}</nav>", 1)
        return Template(text, name=name, loader=self)


def run_flower(workspace: Workspace, port: int | None) -> None:
    """Start it through its classes, since its command would run any flowerconfig.py in the current folder."""
    settings = workspace.settings
    options.address, options.port = settings.flower_host, settings.flower_port if port is None else port
    options.basic_auth = [f"{FLOWER_USER}:{workspace.flower_password}"]
    options.read_only = True  # runs are queued and stopped through the database, or it would not know
    options.tasks_columns = "name,state,result,received,runtime,worker"
    options.purge_offline_workers = 600
    options.persistent, options.db = True, str(workspace.private / "flower")
    options.max_tasks, options.state_save_interval = MOST_TASKS, SAVE_SECONDS * 1000
    # By itself, Flower lists only the queues of the workers that were up when it started.
    BaseHandler.get_active_queue_names = lambda _: list(QUEUES)
    templates = _WithPauseFilters(web_settings["template_path"])
    flower = Flower(capp=celery_app(workspace), options=options, template_loader=templates, **web_settings)
    try:
        bound = flower.start_http_server()
    except OSError as error:
        raise ClosemarkError(
            f"Flower cannot listen on port {options.port}: {error.strerror}. Set flower_port."
        ) from None
    for number in (signal.SIGTERM, signal.SIGINT):
        flower.io_loop.asyncio_loop.add_signal_handler(number, _save_and_end, flower)
    print(f"Flower is at http://{options.address}:{bound}/", flush=True)
    flower.start()


def _save_and_end(flower: Flower) -> None:
    """Save the tasks and exit at once. An ordinary exit would wait for threads that may be trying a dead broker."""
    flower.events.save_state()
    os._exit(0)
