"""What a caller may not see is in no answer. The routes come from the application, so a new one is covered."""

import re
from dataclasses import replace
from itertools import product as combinations

import pytest
from fastapi.routing import iter_route_contexts

from desk.web.access import AnyRole
from models.database import Database
from models.workspace import Workspace
from tasks.access.entitlements import scope_of
from tests.harness.baskets import basket, prices
from tests.harness.in_process import InlineDesk
from tests.harness.web import Site
from tests.tasks.composites import firm
from tests.tasks.pipeline.test_funds import hedge_funds, navs, styles

CLOSED = ["FUNDS", "GIPS", "UNBORN"]
"""A hedge-fund index, a composite, and an index whose first run stops at a missing close."""
SECRETS = ["FUNDS_A", "FUNDS_B", "GIPS_A", "UNBORN_A", "a private reason"]
TABLES = ["levels", "weights", "fallbacks", "annual", "membership"]
FILES = ["constituents.csv", "review.csv", "report.html"]
PATH_VALUES = {"product": [*CLOSED, "OPEN"], "number": range(1, 9), "name": TABLES + FILES}
"""A route with another parameter fails the walk until it has values here."""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    desk = InlineDesk(tmp_path_factory.mktemp("entitlements"))
    desk.apply(basket("OPEN"), hedge_funds("FUNDS"), basket("UNBORN", components=["UNBORN_A", "OPEN"]))
    desk.load(prices=prices("OPEN", [100, 101, 102]))
    desk.load(prices=prices("UNBORN", [None, 101, 102]))
    desk.load(prices=navs("FUNDS", february=(100, 100), march=(110, 100)), reference=styles("FUNDS"))
    desk("decide", "FUNDS", "keep", "--id=FUNDS_A", "--date=2024-03-31", "--reason=a private reason")
    desk("decide", "*", "set-price", "--id=FUNDS_B", "--date=2024-03-31", "--value=100", "--reason=a private reason")
    desk("run", "FUNDS", "UNBORN")
    desk.load(prices=navs("FUNDS", march=(120,), april=(120, 100)))  # a revised NAV makes an incident
    desk("run", "FUNDS")
    firm.apply(desk, "GIPS")
    firm.load(desk, "GIPS")
    desk("run", "GIPS")
    yield Site(desk)
    desk.down()


def walk(site, client):
    """Each GET route's path, an address for it, and the answer, for every combination of its path's values."""
    for route in iter_route_contexts(site.app.routes):
        if "GET" in (route.methods or ()):
            names = re.findall(r"{(\w+)}", route.path)
            for values in combinations(*(PATH_VALUES[name] for name in names)):
                address = route.path.format(**dict(zip(names, values, strict=True)))
                for query in [""] if names else ["", *(f"?product={name}" for name in CLOSED)]:
                    yield route.path, address + query, client.get(address + query)


def routes_that_tell_a_secret(site, client):
    return {path for path, _, answer in walk(site, client) if any(secret in answer.text for secret in SECRETS)}


def test_no_route_names_a_member_to_a_viewer_without_the_entitlement(site):
    assert routes_that_tell_a_secret(site, site.program("viewer")) == set()


def test_the_same_walk_finds_the_members_for_a_viewer_with_the_entitlement(site):
    entitled = site.program("viewer", *(f"--entitled={name}" for name in CLOSED))
    pages = ["/", "/decisions", "/decisions/{number}", "/incidents/{number}", "/runs/{number}"]
    pages += [f"/products/{{product}}{part}" for part in ("", "/constituents", "/definition", "/explain")]
    api = ["decisions", "decisions/{number}", "runs/{number}", "products", "products/{product}"]
    api += [f"products/{{product}}/{part}" for part in ("constituents", "explanation", "files/{name}", "tables/{name}")]
    assert routes_that_tell_a_secret(site, entitled) >= {*pages, *(f"/api/v1/{path}" for path in api)}


def test_a_product_s_page_does_not_tell_that_it_is_a_member_of_a_closed_product(site):
    viewers = site.program("viewer"), site.program("viewer", "--entitled=UNBORN")
    assert ["UNBORN" in one.get("/products/OPEN").raise_for_status().text for one in viewers] == [False, True]


@pytest.mark.parametrize(
    "read",
    [
        lambda view: view.product("FUNDS").versions(),
        lambda view: view.product("FUNDS").publication().table("weights").csv(),
        lambda view: (head := view.product("FUNDS").publication()).constituents([head.last_day]),
        lambda view: (head := view.product("FUNDS").publication()).explanation(head.last_day),
        lambda view: view.product("OPEN").queue_run(None),
        lambda view: view.deliveries().latest(1),
        lambda view: view.audit_trail("", "", 0, 1),
        lambda view: view.decisions().answer("withdraw", 1, "a reason"),
    ],
)
def test_a_new_route_that_checks_nothing_is_refused_by_the_view(site, read):
    extended = Site(site.desk)

    @extended.app.get("/api/v1/careless")
    def careless(view: AnyRole) -> str:
        return str(read(view))

    assert extended.program("viewer").get("/api/v1/careless").status_code == 403


def test_a_product_that_is_left_out_of_the_scope_is_in_no_answer(site, monkeypatch):
    def without_open(session, caller, only):
        scope = scope_of(session, caller, only)
        return replace(scope, listed=[name for name in scope.listed if name != "OPEN"], open=scope.open - {"OPEN"})

    monkeypatch.setattr("tasks.scoped.view.scope_of", without_open)
    for path, address, answer in walk(site, site.program("viewer")):
        if "OPEN" not in address:
            assert "OPEN" not in answer.text, address
        elif "{product}" in path:
            assert answer.status_code == 404, address


def test_the_application_offers_a_route_no_workspace_and_no_database(site):
    state = list(site.app.state._state.values())
    public = [value for one in state for name, value in vars(one).items() if not name.startswith("_")]
    assert state and not [one for one in state + public if isinstance(one, Workspace | Database)]


@pytest.mark.both_databases
def test_a_viewer_s_list_of_incidents_holds_only_those_of_open_products(inline):
    viewer = Site(inline).program("viewer")
    assert "No incidents" in viewer.get("/incidents").text
    inline.apply(basket("OPEN"), hedge_funds("FUNDS"))
    for close, later in ((101, {"february": (100, 100), "march": (110, 100)}), (102, {"march": (120, 100)})):
        inline.load(prices=prices("OPEN", [100, close]))
        inline.load(prices=navs("FUNDS", **later), reference=styles("FUNDS"))
        inline("run", "--all")
    pages = [client.get("/incidents").text for client in (viewer, Site(inline).program("operator"))]
    assert [("OPEN" in page, "FUNDS" in page) for page in pages] == [(True, False), (True, True)]
