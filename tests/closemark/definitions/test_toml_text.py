import pytest

from closemark import DefinitionError
from closemark.definitions.toml_text import MAX_BYTES, decode_toml, parse_toml

TEXT = 'name = "Société €"\r\nmonths = [3, 9]\r\n'


def read(content):
    return parse_toml(decode_toml(content, "index.toml"), "index.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_as_windows_editors_save_it(encoding):
    assert read(TEXT.encode(encoding)) == {"name": "Société €", "months": (3, 9)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('id = "A"\nname = "Индекс"'.encode("cp1251"), "line 2: is neither UTF-8"),
        ("name = “A”".encode(), "curly quotes"),
        ('name =\xa0"A"'.encode(), "no-break spaces"),
        (b'path = "C:\\data"', "forward slashes"),
        (b"```toml\n", "Remove the lines"),
        (b"a = " + b"[" * 5000, "nested"),
        (b"#" * (MAX_BYTES + 1), "limit of 4 MB"),
    ],
    ids=range(7),
)
def test_refused(content, cause):
    with pytest.raises(DefinitionError, match=cause):
        read(content)
