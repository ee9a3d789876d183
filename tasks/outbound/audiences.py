"""Who is told of a notice, and through which channel."""

from collections.abc import Sequence

from models.connections import is_address, names_product
from models.settings import Settings

WORKSPACE_FILES = "published"
NOTICE_FILES = "notices"
MAIL = "mail"
WEBHOOK = "webhook"
DESTINATION = "destination"
SUBSCRIBER_NEWS = ("restated", "rebalance", "methodology", "termination", "published")
"""The kinds of notice that subscribers get. Any other is internal, so a new kind reaches none by mistake."""


def usual_roles(kind: str) -> set[str]:
    """The roles told of a kind of notice. Operators get internal ones and restatements; a test goes to no role."""
    if kind == "approval":
        return {"approver"}
    return {"operator"} if kind == "restated" or kind not in (*SUBSCRIBER_NEWS, "test") else set()


def recipients(
    settings: Settings, kind: str, product: str | None, roles: Sequence[str], addresses: Sequence[str]
) -> list[tuple[str, str | None]]:
    """A notice's channels, with any mail address. It becomes a file if it reaches nobody, or not all it names."""
    told = {*roles, *(() if addresses else usual_roles(kind))}

    def subscribed(patterns: Sequence[str]) -> bool:
        return kind in SUBSCRIBER_NEWS and not addresses and names_product(patterns, product or "")

    named = [one for one in addresses if settings.mail and is_address(one)]
    mailed = [*named, *(one for role in sorted(told) for one in settings.roles.get(role, ()))]
    mailed += [one for own in settings.subscribers.values() if subscribed(own.products) for one in own.addresses]
    found: list[tuple[str, str | None]] = [(MAIL, one) for one in {one.lower(): one for one in mailed}.values()]
    for name, hook in settings.webhooks.items():
        if told.intersection(hook.roles) or subscribed(hook.products):
            found.append((f"{WEBHOOK} {name}", None))
    return found if found and len(named) == len(addresses) else [*found, (NOTICE_FILES, None)]


def file_channels(settings: Settings, product: str) -> list[str]:
    """Where a product's published files go."""
    wanted = [name for name, place in settings.destinations.items() if names_product(place.products, product)]
    return [WORKSPACE_FILES, *(f"{DESTINATION} {name}" for name in wanted)]
