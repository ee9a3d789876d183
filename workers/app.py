"""The Celery app and its settings."""

from importlib import import_module

from celery import Celery

from closemark.errors import ClosemarkError
from models.workspace import Workspace
from scheduler.beat import entries
from tasks.broker import connection_settings
from workers.events import BatchingConsumer

TASK_MODULES = ("tasks.pipeline.celery_tasks", "tasks.outbound.delivering", "tasks.intake.collecting")


def celery_app(workspace: Workspace) -> Celery:
    if (url := workspace.broker_url) is None:
        raise ClosemarkError(
            "There is no broker. Set broker_url (or CLOSEMARK_BROKER_URL), or run `closemark up`, which starts one."
        )
    # Imported here rather than through Celery's `include`, which looks in the current folder first.
    for module in TASK_MODULES:
        import_module(module)
    settings = workspace.settings
    app = Celery("closemark", fixups=[])
    app.workspace = workspace
    app.conf.update(
        connection_settings(url, settings.step_limit_seconds),
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A task is acknowledged when done. If its process dies it is retried a few times, where
        # task_reject_on_worker_lost would retry without end; the run's own count of crashes ends it first.
        task_acks_late=True,
        task_retry_on_worker_lost=True,
        task_annotations={"*": {"default_retry_delay": 1, "max_retries": settings.max_attempts + 1}},
        task_time_limit=settings.step_limit_seconds,
        worker_prefetch_multiplier=2,  # with 1, a process idles between two steps for as long as a short step takes
        worker_lost_wait=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_send_task_events=True,
        worker_consumer=BatchingConsumer,
        worker_log_format="%(asctime)s %(levelname)s %(message)s",
        worker_task_log_format="%(asctime)s %(levelname)s %(task_name)s: %(message)s",
        beat_schedule=entries(settings),
        beat_scheduler="celery.beat:Scheduler",  # keeps no file: the database knows what is due
        beat_max_loop_interval=settings.tick_seconds,
    )
    app.set_default()
    return app
