#!/usr/bin/python3
"""An S3 server on loopback for deploy/local-cluster: OpenStack Swift's four servers in one process, from Debian's python3-swift.

usage: local-store.py FOLDER PORT, with the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.
FOLDER must be on a file system with extended attributes.
"""
import logging
import os
import sys
from array import array
from pathlib import Path
from typing import Any

import eventlet
from eventlet import wsgi
from swift.common import utils
from swift.common.http_protocol import SwiftHttpProtocol
from swift.common.middleware.tempauth import TempAuth
from swift.common.ring import RingData
from swift.common.wsgi import ConfigString, loadapp

FILTERS = ["catch_errors", "gatekeeper", "proxy_logging", "listing_formats", "s3api", "tempauth", "copy", "bulk", "slo"]


class Cache:
    """Stands for memcached, which Swift's authentication insists on and one process does not need."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}

    def get(self, key: str, **_: Any) -> Any:
        return self.values.get(key)

    def set(self, key: str, value: Any, **_: Any) -> None:
        self.values[key] = value

    def delete(self, key: str, **_: Any) -> None:
        self.values.pop(key, None)


def serve(listener: Any, app: Any) -> None:
    cache = Cache()

    def cached(environment: dict[str, Any], respond: Any) -> Any:
        environment["swift.cache"] = cache
        return app(environment, respond)

    wsgi.server(listener, cached, utils.NullLogger(), protocol=SwiftHttpProtocol, capitalize_response_headers=False)


def main(folder: Path, port: int) -> None:
    (folder / "disk").mkdir(parents=True, exist_ok=True)
    (folder / "swift.conf").write_text("[swift-hash]\nswift_hash_path_suffix = varcomp\n")
    utils.set_swift_dir(str(folder))
    utils.eventlet_monkey_patch()
    # Swift knows no log but syslog.
    utils.ThreadSafeSysLogHandler = lambda **_: logging.StreamHandler()
    common = f"[DEFAULT]\nswift_dir = {folder}\ndevices = {folder}\nmount_check = false\nlog_requests = false\nfallocate_reserve = 0\n"

    for kind in ("account", "container", "object"):
        listener = eventlet.listen(("127.0.0.1", 0))
        disk = {"id": 0, "region": 1, "zone": 1, "ip": "127.0.0.1", "port": listener.getsockname()[1], "device": "disk", "weight": 1}
        RingData([array("H", [0, 0])], [disk], 31).save(str(folder / f"{kind}.ring.gz"))
        eventlet.spawn(serve, listener, loadapp(ConfigString(f"{common}[app:main]\nuse = egg:swift#{kind}\n")))

    key = os.environ["AWS_ACCESS_KEY_ID"]
    # Short pages, so that a few objects show whether a client reads a whole listing.
    options = {"tempauth": f"user_local_owner = {os.environ['AWS_SECRET_ACCESS_KEY']} .admin", "s3api": "max_bucket_listing = 10"}
    proxy = (
        f"{common}[pipeline:main]\npipeline = {' '.join(FILTERS)} proxy-server\n"
        "[app:proxy-server]\nuse = egg:swift#proxy\naccount_autocreate = true\nnode_timeout = 60\nconn_timeout = 60\n"
        + "".join(f"[filter:{name}]\nuse = egg:swift#{name}\n{options.get(name, '')}\n" for name in FILTERS))
    app = layer = loadapp(ConfigString(proxy))
    # Swift's keys are ACCOUNT:USER, and curl cannot sign with a colon in the key.
    while not isinstance(layer, TempAuth):
        layer = layer.app
    layer.users[key] = layer.users["local:owner"]
    serve(eventlet.listen(("127.0.0.1", port), reuse_port=False), app)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
