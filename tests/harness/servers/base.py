"""Real servers on loopback. Each can be stopped and started again on its port, which makes an outage."""

import os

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


def contents_of(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}
