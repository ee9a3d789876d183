"""A mail server."""

import email
import email.policy
import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.harness.servers.base import HOST, PASSWORD, Server


def certificate(file):
    """A self-signed certificate for loopback, with its key."""
    key, moment = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, HOST)])
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, moment - timedelta(1), moment + timedelta(1))
    made = made.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(HOST))]), critical=False)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(made.sign(key, hashes.SHA256()).public_bytes(pem) + private)
    return file


class Smtp(Server):
    """Keeps each message with its recipients. With `security` it demands that, and a login."""

    def __init__(self, security="none", folder=None):
        super().__init__()
        self.received, self.unknown, self.options = [], set(), {}
        self.settings = {"host": HOST, "port": self.port, "security": security, "sender": "desk@example.com"}
        if security != "none":
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(file := certificate(folder / "mail.pem"))
            self.settings |= {"ca_file": str(file), "user": "desk", "password": PASSWORD}
            starttls = {"tls_context": context, "require_starttls": True, "auth_required": True}
            self.options = starttls if security == "starttls" else {"ssl_context": context, "auth_require_tls": False}

    def start(self):
        self.running = Controller(
            self, HOST, self.port, server_hostname=HOST, authenticator=self._log_in, **self.options
        )
        self.running.start()

    def stop(self):
        self.running.stop()
        self.running = None

    def _log_in(self, server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"desk", PASSWORD.encode()), handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"

    def subjects(self, address):
        return [message["Subject"] for recipients, message in self.received if address in recipients]
