"""Notices by e-mail: one message to each recipient, who so sees no other."""

import mimetypes
import smtplib
import ssl
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

from models.connections import Mail
from models.hashes import chained
from models.outbox import OutboxItem
from models.workspace import Workspace
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import revealed
from tasks.outbound.channels.letters import Letter, letter_of

_PORTS = {"starttls": 587, "ssl": 465, "none": 25}
_CLOSING = 421


@contextmanager
def sender(workspace: Workspace, mail: Mail, proceed: Callable[[], None]) -> Iterator[Callable[[OutboxItem], None]]:
    trust = ssl.create_default_context(cafile=workspace.home / mail.ca_file if mail.ca_file else None)
    port, domain = mail.port or _PORTS[mail.security], mail.sender.partition("@")[2]
    if mail.security == "ssl":
        server: smtplib.SMTP = smtplib.SMTP_SSL(mail.host, port, domain, timeout=mail.timeout_seconds, context=trust)
    else:
        server = smtplib.SMTP(mail.host, port, domain, timeout=mail.timeout_seconds)

    def send(item: OutboxItem) -> None:
        recipient = item.recipient or ""
        message = _message(letter_of(workspace, item), mail.sender, recipient)
        proceed()
        try:
            server.send_message(message, mail.sender, [recipient])
        except smtplib.SMTPRecipientsRefused as error:
            raise _refusal(*error.recipients[recipient]) from None
        except smtplib.SMTPDataError as error:
            raise _refusal(error.smtp_code, error.smtp_error) from None

    with closing(server):
        if mail.security == "starttls":
            server.starttls(context=trust)  # raises where it is not offered, so nothing goes in the clear
        if mail.user:
            server.login(revealed(mail.user), revealed(mail.password))
        yield send
        with suppress(OSError):
            server.quit()


def _refusal(code: int, reply: bytes | str) -> TransferError:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return (TransferError if code == _CLOSING else RefusedError)(f"the server answered {code} {text}")


def _one_line(text: str) -> str:
    """Text that is safe in a header. Encoded words are broken up too, since they could decode to line breaks."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split()).replace("=?", "= ?")


def _message(letter: Letter, origin: str, recipient: str) -> EmailMessage:
    notice, message = letter.notice, EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"] = origin, recipient
    message["Subject"] = _one_line(notice.subject)[:300]
    message["Date"] = format_datetime(notice.created_at)
    message["Message-ID"] = f"<{chained(letter.id, recipient)[:32]}@{origin.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message["Closemark-Kind"] = notice.kind
    message.set_content(notice.text)
    for name, content in letter.attachments.items():
        main, sub = (mimetypes.guess_type(name)[0] or "application/octet-stream").split("/")
        message.add_attachment(content, main, sub, filename=_one_line(name))
    return message
