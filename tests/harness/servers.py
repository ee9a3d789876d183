"""Real servers on loopback. Each can be stopped and started again on its port, which makes an outage."""

import email
import email.policy
import hashlib
import logging
import os
import socket
import ssl
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from pathlib import Path

import paramiko
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from workers.up import free_port

HOST = "127.0.0.1"
PASSWORD = "s3cr3t/p@ss+word"
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
os.environ["no_proxy"] = os.environ["NO_PROXY"] = HOST


class Server:
    def __init__(self):
        self.port, self.running = free_port(HOST, 0), None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self.running:
            self.stop()


class Web(Server):
    """Serves `files` with ETags and keeps what is posted. `statuses` are answered first, one to a request."""

    def __init__(self, files=None):
        super().__init__()
        self.files, self.statuses, self.asked, self.downloads, self.posts = files or {}, [], [], [], []
        self.url, self.before, self.etags = f"http://{HOST}:{self.port}", lambda request: None, True

    def start(self):
        web = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                web.asked.append(self.path)
                web.before(self)
                content = web.files.get(self.path.partition("?")[0])
                if web.statuses or content is None:
                    return self.answer(web.statuses.pop(0) if web.statuses else 404)
                content = content.encode() if isinstance(content, str) else content
                tag = f'"{hashlib.sha256(content).hexdigest()}"'
                if self.headers["If-None-Match"] == tag:
                    return self.answer(304)
                web.downloads.append(self.path)
                return self.answer(
                    200, content, {"ETag": tag} if web.etags else {"Last-Modified": self.date_time_string()}
                )

            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                web.posts.append((self.headers, body))
                web.before(self)
                self.answer(web.statuses.pop(0) if web.statuses else 204)

            def answer(self, status, content=b"", headers=None):
                with suppress(ConnectionError):
                    self.send_response(status)
                    for name, value in {"Content-Length": str(len(content)), **(headers or {})}.items():
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(content)

            def log_message(self, *_):
                pass

        self.running = ThreadingHTTPServer((HOST, self.port), Handler)
        threading.Thread(target=self.running.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.running.shutdown()
        self.running.server_close()
        self.running = None


class _Login(paramiko.ServerInterface):
    def check_auth_password(self, user, password):
        return paramiko.AUTH_SUCCESSFUL if (user, password) == ("desk", PASSWORD) else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, number):
        return paramiko.OPEN_SUCCEEDED


def _answering(act):
    def answer(*arguments):
        try:
            result = act(*arguments)
        except OSError as error:
            return paramiko.SFTPServer.convert_errno(error.errno)
        return paramiko.SFTP_OK if result is None else result

    return answer


class _Files(paramiko.SFTPServerInterface):
    def __init__(self, login, server):
        self.server = server

    def at(self, path):
        return self.server.folder / path.lstrip("/")

    @_answering
    def list_folder(self, path):
        return [paramiko.SFTPAttributes.from_stat(file.stat(), file.name) for file in self.at(path).iterdir()]

    @_answering
    def stat(self, path):
        return paramiko.SFTPAttributes.from_stat(self.at(path).stat())

    @_answering
    def open(self, path, flags, attributes):
        self.server.opened.append(path)
        handle = paramiko.SFTPHandle(flags)
        handle.readfile = handle.writefile = self.at(path).open("wb" if flags & os.O_WRONLY else "rb")
        return handle

    @_answering
    def mkdir(self, path, attributes):
        self.at(path).mkdir()

    @_answering
    def remove(self, path):
        self.at(path).unlink()

    @_answering
    def rename(self, draft, path):
        self.at(path).hardlink_to(self.at(draft))
        self.at(draft).unlink()
        self.server.renamed.append(path)

    @_answering
    def posix_rename(self, draft, path):
        if not self.server.posix:
            return paramiko.SFTP_OP_UNSUPPORTED
        self.at(draft).replace(self.at(path))
        return self.server.renamed.append(path)


class Sftp(Server):
    """Serves `folder` as /files."""

    def __init__(self, folder, posix=True):
        super().__init__()
        self.folder, self.key, self.posix = Path(folder), paramiko.ECDSAKey.generate(), posix
        self.opened, self.renamed = [], []
        (self.folder / "files").mkdir(parents=True)
        self.host_key = f"{self.key.get_name()} {self.key.get_base64()}"
        self.settings = {
            "url": f"sftp://desk@{HOST}:{self.port}/files",
            "password": PASSWORD,
            "host_key": self.host_key,
        }

    def start(self):
        self.running = socket.create_server((HOST, self.port))
        threading.Thread(target=self._accept, args=(self.running,), daemon=True).start()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                transport = paramiko.Transport(listener.accept()[0])
                transport.add_server_key(self.key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, _Files, self)
                transport.start_server(threading.Event(), _Login())

    def stop(self):
        self.running.shutdown(socket.SHUT_RDWR)
        self.running.close()
        self.running = None

    def put(self, name, text):
        (self.folder / "files" / name).write_text(text)

    def contents(self):
        return contents_of(self.folder / "files")


class Folder(Server):
    """Stands for a mounted disk, which an outage takes away."""

    def __init__(self, folder):
        super().__init__()
        self.disk, self.away = Path(folder), Path(f"{folder}-away")
        (self.away / "files").mkdir(parents=True)
        self.settings = {"folder": str(self.disk / "files")}

    def start(self):
        self.running = self.away.rename(self.disk)

    def stop(self):
        self.disk.rename(self.away)
        self.running = None

    def put(self, name, text):
        (self.disk / "files" / name).write_text(text)

    def contents(self):
        return contents_of(self.disk / "files")


class S3(Server):
    def __init__(self, folder):
        import boto3

        super().__init__()
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.bucket, endpoint = f"bucket-{self.port}", f"http://{HOST}:{self.port}"
        self.settings = {"url": f"s3://{self.bucket}/files", "endpoint": endpoint, "user": "id", "password": PASSWORD}
        keys = {"aws_access_key_id": "id", "aws_secret_access_key": PASSWORD}
        self.client = boto3.client("s3", endpoint_url=endpoint, region_name="us-east-1", **keys)

    def start(self):
        from moto.server import ThreadedMotoServer

        self.running = ThreadedMotoServer(HOST, self.port, verbose=False)
        self.running.start()
        self.client.create_bucket(Bucket=self.bucket)

    def stop(self):
        self.running.stop()
        self.running = None

    def put(self, name, text):
        self.client.put_object(Bucket=self.bucket, Key=f"files/{name}", Body=text.encode())

    def contents(self):
        keys = [one["Key"] for one in self.client.list_objects_v2(Bucket=self.bucket).get("Contents", [])]
        return {key[6:]: self.client.get_object(Bucket=self.bucket, Key=key)["Body"].read() for key in keys}


STORES = {"folder": Folder, "sftp": Sftp, "s3": S3}


def contents_of(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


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
