"""Each kind of place that holds files, as a source or as a destination."""

import logging
from pathlib import Path

from tests.harness.servers.base import HOST, PASSWORD, Server, contents_of
from tests.harness.servers.sftp import Sftp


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
