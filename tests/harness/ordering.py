"""The order of the tests, and the groups in which xdist hands them to its workers."""

from collections import defaultdict

import pytest

SECONDS_ON_A_SHARED_SERVICE = 3


def shared_service_of(item):
    """The database of the shared service that a test uses. None if it uses none, or if there is no test."""
    return item.callspec.params["database"] if item and "service" in item.fixturenames else None


def arrange(items):
    """Put the longest groups first, or one worker would end long after the others."""
    groups = defaultdict(list)
    for item in items:
        groups[_group_of(item)].append(item)
    for number, members in enumerate(groups.values()):
        for item in members:
            item.add_marker(pytest.mark.xdist_group(str(number)))
    longest_first = sorted(groups.values(), key=lambda members: -sum(map(_rough_seconds, members)))
    items[:] = [item for members in longest_first for item in members]


def _group_of(item):
    """A shared service's tests run in a row on one worker, so that it starts once and is never idle."""
    return shared_service_of(item) or (item.nodeid if item.get_closest_marker("slow") else item.path)


def _rough_seconds(item):
    if slow := item.get_closest_marker("slow"):
        return slow.args[0]
    if shared_service_of(item):
        return SECONDS_ON_A_SHARED_SERVICE
    return 0.5 if "database" in item.fixturenames else 0.05
