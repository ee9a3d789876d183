import re
from datetime import timedelta

import pytest
from fastapi.routing import iter_route_contexts
from sqlalchemy import update

from models.access import SignIn, Token
from models.database import now
from tasks.access.throttle import Throttle, tallies_for
from tasks.access.users import ensure_first_user, first_password_file
from tests.harness.baskets import basket
from tests.harness.service import Desk
from tests.harness.web import Site, hidden, sign_in, submit

OPEN = {"GET /login", "POST /login", "GET /healthz"}
FOR_ONESELF = {"POST /logout", "POST /account"}
OPERATORS_READ = ("/deliveries", "/audit", "/decisions/new")


@pytest.fixture
def site(tmp_path):
    return Site(Desk(tmp_path))


def routes(app):
    """Each route that the application has, with an address for it and the lowest role that may use it."""
    for route in iter_route_contexts(app.routes):
        assert route.methods or route.path == "/static"
        for method in route.methods or ():
            role = "viewer" if method == "GET" or f"{method} {route.path}" in FOR_ONESELF else "operator"
            role = "operator" if any(part in route.path for part in OPERATORS_READ) else role
            role = "approver" if route.path.endswith(("/approve", "/reject")) else role
            if f"{method} {route.path}" not in OPEN:
                yield method, re.sub(r"{\w+}", "1", route.path), role


def test_every_route_turns_away_a_stranger_and_a_wrong_token(site):
    walked = list(routes(site.app))
    assert len(walked) > 45
    for client in (site.stranger(), site.stranger(headers={"Authorization": "Bearer cm_wrong"})):
        for method, path, _ in walked:
            answer = client.request(method, path)
            if path.startswith(("/api/v1", "/metrics")):
                assert (answer.status_code, list(answer.json())) == (401, ["error"]), path
            else:
                assert (answer.status_code, answer.headers["location"][:6]) == (303, "/login"), path


@pytest.mark.parametrize(("role", "above"), [("viewer", ("operator", "approver")), ("operator", ("approver",))])
def test_every_route_turns_away_too_low_a_role_and_no_other(site, role, above):
    browser = site.browser(role)
    browser.headers["X-CSRF-Token"] = hidden(browser.get("/"), "csrf")
    for client in (browser, site.program(role)):
        for method, path, needed in routes(site.app):
            if f"{method} {path}" not in FOR_ONESELF:
                answer = client.request(method, path)
                refused = answer.status_code == 403 and f"needs the role {needed}" in answer.text
                assert refused if needed in above else answer.status_code in (200, 400, 404), (method, path)


def test_every_write_with_a_cookie_needs_the_page_s_token(site):
    client, other = site.browser("approver"), site.browser("approver")
    own, foreign = (hidden(one.get("/"), "csrf") for one in (client, other))
    for method, path in [("POST", "/login"), *(route[:2] for route in routes(site.app) if route[0] != "GET")]:
        for headers in ({}, {"X-CSRF-Token": foreign}, {"X-CSRF-Token": own, "Sec-Fetch-Site": "same-site"}):
            answer = client.request(method, path, headers=headers)
            assert answer.status_code == 403 and "not sent from the desk" in answer.text, path


@pytest.mark.both_databases
def test_the_first_password_is_generated_once_and_private(desk):
    ensure_first_user(desk.workspace)
    file = first_password_file(desk.workspace)
    password = file.read_text().strip()
    ensure_first_user(desk.workspace)
    assert file.stat().st_mode & 0o777 == 0o600
    assert sign_in(Site(desk).stranger(), "Admin", password).status_code == 303
    assert desk("user", "password", "admin").out.strip() != password
    assert not file.exists()


def test_no_secret_is_stored(site):
    name, password = site.user("viewer")
    client = site.stranger()
    sign_in(client, name, password)
    token = site.program("viewer").headers["Authorization"].split()[1]
    stored = b"".join(file.read_bytes() for file in site.desk.home.glob("closemark.db*"))
    assert name.encode() in stored and b"$argon2id$" in stored
    assert not [secret for secret in (password, token, *client.cookies.values()) if secret.encode() in stored]


@pytest.mark.both_databases
def test_sessions_and_tokens_end(desk):
    site = Site(desk)
    leaving, reset, removed, expiring = (site.browser("viewer") for _ in range(4))
    revoked, orphan, lapsing = (site.program("viewer", owner=one.name) for one in (reset, removed, expiring))
    kept = site.stranger(cookies=dict(leaving.cookies))
    assert [one.get("/api/v1/products").status_code for one in (kept, revoked, orphan)] == [200] * 3
    submit(leaving, "/logout")
    desk("user", "password", reset.name)
    desk("user", "remove", removed.name)
    desk("token", "revoke", revoked.token_name)
    assert [one.get("/api/v1/products").status_code for one in (kept, reset, removed, revoked, orphan)] == [401] * 5
    assert [one.get("/api/v1/products").status_code for one in (expiring, lapsing)] == [200] * 2
    with desk.database.writing() as session:
        for table in (SignIn, Token):
            session.exec(update(table).values(expires_at=now() - timedelta(seconds=1)))
    assert [one.get("/api/v1/products").status_code for one in (expiring, lapsing)] == [401] * 2


def test_a_token_has_no_more_than_its_owner(site):
    program = site.program("operator")
    assert (
        "more than its owner"
        in site.desk("token", "add", "t", f"--user={program.name}", "--role=approver", status=1).err
    )
    assert program.get("/api/v1/deliveries").status_code == 200
    site.desk("user", "change", program.name, "--role=viewer")
    assert program.get("/api/v1/deliveries").status_code == 403


@pytest.mark.both_databases
def test_nobody_approves_their_own_decision_even_with_a_token(desk):
    site = Site(desk)
    desk.apply(basket("EYES", tables="[corrections]\nfour_eyes = true"))
    author = site.browser("approver")
    fields = {"product": "EYES", "kind": "skip-day", "date": "2024-03-05", "reason": "closed", "author": "another"}
    assert submit(author, "/decisions", **fields).headers["location"] == "/decisions/1"
    assert "a second person must approve it" in author.get("/decisions").text
    assert "own" in site.program("approver", owner=author.name).post("/api/v1/decisions/1/approve").json()["error"]
    second = site.program("approver")
    approved = second.post("/api/v1/decisions/1/approve").json()
    assert (approved["state"], approved["author"], approved["approver"]) == ("in force", author.name, second.name)


def test_failed_logins_are_slowed_but_not_for_a_browser_that_has_signed_in(site):
    name, password = site.user("viewer")
    own, other = site.stranger(), site.stranger()
    sign_in(own, name, password)
    site.app.state.entrance.throttle = Throttle(lambda: 0.0)
    assert [sign_in(other, name, "mistyped").status_code for _ in range(6)] == [403] * 5 + [429]
    assert sign_in(other, name, password).status_code == 429
    assert sign_in(own, name, password).status_code == 303


def test_the_wait_doubles_up_to_a_ceiling_across_clients():
    clock, waits = [0.0], []
    throttle = Throttle(lambda: clock[0])
    for client in range(29):
        tallies = tallies_for("admin", str(client), None, "")
        waits.append(throttle.admit(tallies))
        clock[0] += waits[-1]
        assert not waits[-1] or throttle.admit(tallies) == 0
    assert waits == [0] * 20 + [1, 2, 4, 8, 16, 32, 60, 60, 60]


def test_signing_in_leads_only_to_the_desk_s_own_pages(site):
    name, password = site.user("viewer")
    assert site.stranger().get("/incidents?product=A").headers["location"] == "/login?next=%2Fincidents%3Fproduct%3DA"
    targets = ["/incidents?product=A", "//elsewhere.invalid", "/\\elsewhere.invalid", "https://x.invalid", "/\t/x"]
    led_to = [sign_in(site.stranger(), name, password, next=target).headers["location"] for target in targets]
    assert led_to == ["/incidents?product=A", "/", "/", "/", "/"]


def test_users_change_their_own_password(site):
    name, password = site.user("viewer")
    client, new = site.stranger(), "a longer password"
    sign_in(client, name, password)
    again = submit(client, "/account", password="wrong", new=new, again=new)
    assert again.status_code == 403 and "The present password is wrong." in again.text and 'name="new"' in again.text
    assert "at least 12" in submit(client, "/account", password=password, new="short", again="short").text
    led_to = submit(client, "/account", password=password, new=new, again=new).headers["location"]
    assert "Your password is changed" in client.get(led_to).text
    assert [sign_in(client, name, one).status_code for one in (password, new)] == [403, 303]


def test_a_mistyped_address_does_not_look_like_being_signed_out(site):
    answers = [client.get("/nowhere") for client in (site.browser("viewer"), site.stranger())]
    assert [(one.status_code, "Sign out" in one.text) for one in answers] == [(404, True), (404, False)]


def test_headers_and_cookies_behind_https(tmp_path):
    site = Site(Desk(tmp_path, web_behind_https=True))
    answer = sign_in(site.stranger(base_url="https://testserver"), *site.user("viewer"))
    assert all("Secure" in one and "HttpOnly" in one for one in answer.headers.get_list("set-cookie"))
    assert answer.status_code == 303 and "strict-transport-security" in answer.headers
    assert "default-src 'none'" in site.stranger().get("/nowhere").headers["content-security-policy"]
