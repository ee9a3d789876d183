import re
from pathlib import Path

import pytest

import models
from closemark.errors import InputError
from models.settings import read_settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[sources.a]\nkind = 'fx'", "sources.a: needs exactly one of url, folder and inbox"),
        ("[sources.a]\nurl = 'ftp://u:hush@h'", "must start with https://"),
        ("[sources.a]\nurl = 'https://h/{day}.csv?key=hush'", '"day" is no placeholder'),
        ("[sources.a]\nurl = 'sftp://h/{date}'", "Put dates into files"),
        ("[sources.a]\npreset = 'fred'", "needs id"),
        ("[sources.a]\npreset = 'ezb'", 'Did you mean "ecb"'),
        ("[sources.a]\nfolder = 'x'\nprodcts = []", 'Did you mean "products"'),
        ("[sources.a]\nfolder = 'x'\nkind = 'price'", 'Did you mean "prices"'),
        ("[sources.a]\nurl = 'sqlite:///x'\nquery = 'SELECT 1'", "and kind"),
        ("[sources.'a b']\nfolder = 'x'", "is no fit name"),
        ("[destinations.a]\nurl = 's3://b'\nuser = 'id'", "needs both user"),
        ("[destinations.a]\nurl = 'https://h'", "must start with sftp:// or s3://"),
        ("[roles]\noperators = ['a@example.com']", 'Did you mean "operator"'),
        ("[roles]\noperator = ['a@example.com, b@example.com']", "is no e-mail address"),
        ("[roles]\noperator = ['a@example.com']", "need [mail]"),
        ("[webhooks.a]\nurl = 'https://h'\nsecret = 'hush'", "would be told nothing"),
        ("[mail]\nhost = 'h'\nsender = 'a@example.com'\npassword = 123456", "mail.password"),
    ],
)
def test_bad_settings_are_named_without_their_secrets(tmp_path, text, message):
    (tmp_path / "closemark.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        read_settings(tmp_path)
    assert not re.search("hush|123456", str(refusal.value))


def test_the_examples_in_a_new_workspace_are_valid(tmp_path):
    text = Path(models.__file__).with_name("settings.toml").read_text()
    (tmp_path / "closemark.toml").write_text(re.sub(r"(?m)^# ", "", text[text.index("# [sources.") :]))
    settings = read_settings(tmp_path)
    assert (settings.sources["ecb"].base, settings.sources["bills"].kind) == ("EUR", "rates")
