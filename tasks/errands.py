"""The tasks beside the chain."""

from celery import Task, shared_task

from tasks import intake, outbox


@shared_task(name="closemark.deliver", bind=True)
def deliver(task: Task, item: int) -> str:
    return outbox.deliver_with_backlog(task.app.workspace, item)


@shared_task(name="closemark.collect", bind=True)
def collect(task: Task) -> str:
    receipts = intake.collect(task.app.workspace)
    return ", ".join(f"delivery {one.delivery.number} ({one.delivery.name})" for one in receipts) or "nothing new"
