"""The desk as its users reach it: signed in with a password, or with a token."""

import re
import secrets

from fastapi.testclient import TestClient

from desk.web.app import create_app
from tests.harness.baskets import basket, prices


class Site:
    """The desk's application in this process, on a `Desk`'s workspace."""

    def __init__(self, desk):
        self.desk, self.app = desk, create_app(desk.workspace)

    def stranger(self, address="127.0.0.1", **options):
        return TestClient(self.app, follow_redirects=False, client=(address, 1), **options)

    def user(self, role, *options):
        name = f"{role}-{secrets.token_hex(3)}"
        return name, self.desk("user", "add", name, f"--role={role}", *options).out.strip()

    def browser(self, role, *options):
        client = self.stranger()
        client.name, password = self.user(role, *options)
        assert sign_in(client, client.name, password).status_code == 303
        return client

    def program(self, role, *options, owner=None):
        owner, name = owner or self.user(role)[0], secrets.token_hex(4)
        token = self.desk("token", "add", name, f"--user={owner}", f"--role={role}", *options).out.strip()
        client = self.stranger(headers={"Authorization": f"Bearer {token}"})
        client.name, client.token_name = owner, name
        return client


def hidden(page, name):
    return re.search(f'name="{name}" value="([^"]*)"', page.text)[1]


def sign_in(client, name, password, **fields):
    csrf = hidden(client.get("/login"), "csrf")
    return client.post("/login", data={"csrf": csrf, "name": name, "password": password, **fields})


def submit(client, path, files=None, **fields):
    return client.post(path, data={"csrf": hidden(client.get("/account"), "csrf"), **fields}, files=files)


def publish(service, name, closes, keys="", tables=""):
    service.apply(basket(name, keys, tables))
    service.load(prices=prices(name, closes))
    service("run", name, "--wait")
