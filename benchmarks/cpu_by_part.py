"""CPU time of a running `closemark up`, by part, from the operating system's counters."""

from collections import Counter

import psutil

STEPS = "the steps' processes"
IDLE = "idle, or waiting for the disk"


def _part(process: psutil.Process, up: int) -> str:
    words = process.cmdline()
    if "--queue=scheduled" in words:
        return "their parent, which talks to the broker" if process.ppid() == up else STEPS
    if "--queue=outbox" in words:
        return "writing the files"
    return "Flower" if "flower" in words else "the rest of the service" if "desk" in words else "the broker"


def step_processes(up: int) -> list[psutil.Process]:
    return [process for process in psutil.Process(up).children(recursive=True) if _part(process, up) == STEPS]


def cpu_by_part(up: int) -> Counter[str]:
    """Seconds so far. `up` is the service's process id; this process loads the day and queues the runs."""
    seconds, machine = Counter[str](), psutil.cpu_times()
    for process in psutil.Process(up).children(recursive=True):
        seconds[_part(process, up)] += sum(process.cpu_times()[:2])
    seconds["loading the day, and queueing the runs"] = sum(psutil.Process().cpu_times()[:2])
    seconds[IDLE] = machine.idle + getattr(machine, "iowait", 0)
    seconds["taken from this virtual machine by its host"] = getattr(machine, "steal", 0)
    return seconds
