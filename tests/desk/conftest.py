import pytest
from argon2 import PasswordHasher

from tasks.access import users


@pytest.fixture(autouse=True)
def quick_password_hashes(monkeypatch):
    """Still Argon2, at its lowest cost. The real cost is a quarter of a second for each new user and each sign-in."""
    monkeypatch.setattr(users, "HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
