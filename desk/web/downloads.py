"""Files as responses. None of their content can act within the desk."""

from pathlib import PurePosixPath
from urllib.parse import quote

from fastapi import Response

_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"


def download(name: str, content: bytes, *, show: bool = False) -> Response:
    """A file to be saved. With `show` the browser displays it, in an origin of its own and without scripts."""
    headers = {
        "Content-Disposition": f"{'inline' if show else 'attachment'}; filename*=UTF-8''{quote(name, safe='')}",
        "Content-Security-Policy": _SANDBOX,
    }
    media_type = _TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")
    return Response(content, headers=headers, media_type=media_type)
