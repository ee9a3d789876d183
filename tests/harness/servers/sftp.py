"""An SFTP server."""

import os
import socket
import threading
from contextlib import suppress
from pathlib import Path

import paramiko

from tests.harness.servers.base import HOST, PASSWORD, Server, contents_of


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
