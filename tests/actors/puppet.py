"""A worker that does what each request names, for testing the pool and the runtime."""

import json
import os
import time
from dataclasses import dataclass

import numpy as np


@dataclass
class Tables:
    cells: np.ndarray


class Puppet:
    def __init__(self):
        self.payloads = {}

    def load(self, key, payload):
        if payload == "refuse":
            raise ValueError("bad payload")
        if payload == "die":
            os._exit(1)
        self.payloads[key] = payload

    def work(self, request):
        match request.split():
            case [b"pid"]:
                return b"%d" % os.getpid()
            case [b"sleep", seconds]:
                time.sleep(float(seconds))
            case [b"await", path]:
                while not os.access(path, os.F_OK):
                    time.sleep(0.01)
            case [b"sums"]:
                sums = {key: int(tables.cells.sum()) for key, tables in self.payloads.items()}
                return json.dumps(sums).encode()
            case [b"writeable", key]:
                return json.dumps(self.payloads[int(key)].cells.flags.writeable).encode()
            case [b"raise"]:
                raise ZeroDivisionError("first line\nsecond line")
            case [b"die"]:
                os._exit(1)
        return request


def broken_puppet():
    raise RuntimeError("no strings")


def ask(pool, worker, request):
    """One call's reply, once the worker is idle. Nothing else may be in flight."""
    assert pool.wait_ready(60)
    while worker not in pool.idle():
        assert pool.collect(60) == []
    pool.submit(worker, request)
    while not (replies := pool.collect(60)):
        pass
    [(replier, reply)] = replies
    assert replier == worker
    return reply
