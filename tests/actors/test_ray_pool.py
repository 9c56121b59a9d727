import json
import os
import signal
import time
import weakref

import numpy as np
import pytest

from distsolve.actors.ray_pool import RayPool
from distsolve.errors import SolverError
from tests.actors.puppet import Puppet, Tables, ask, broken_puppet

pytestmark = pytest.mark.usefixtures("ray_instance")


def open_pool(size, make_worker=Puppet):
    return RayPool(make_worker, size, store_bytes=0)


@pytest.fixture(scope="module")
def pool(ray_instance):
    with open_pool(2) as pool:
        assert pool.wait_ready(60)
        yield pool


def sums(pool, worker):
    return json.loads(ask(pool, worker, b"sums"))


def test_workers_are_separate_processes(pool):
    assert (pool.size, pool.ready(), pool.idle()) == (2, True, [0, 1])
    assert len({os.getpid(), int(ask(pool, 0, b"pid")), int(ask(pool, 1, b"pid"))}) == 3
    assert pool.collect(None) == []


def test_a_busy_worker_holds_up_nothing_else(pool, tmp_path):
    request = b"await " + bytes(tmp_path / "go")
    pool.submit(0, request)
    assert (pool.idle(), pool.collect(0), pool.collect(0.05)) == ([1], [], [])
    with pytest.raises(SolverError, match="not idle"):
        pool.submit(0, b"again")
    assert ask(pool, 1, b"hello") == b"hello"
    (tmp_path / "go").touch()
    assert pool.collect(60) == [(0, request)]


def test_every_reply_arrives_once_whatever_its_size(pool):
    waiting = [b"%d" % number * 10 ** (number % 7) for number in range(40)]
    in_flight = {}
    while waiting or in_flight:
        for worker in pool.idle()[: len(waiting)]:
            in_flight[worker] = waiting.pop()
            pool.submit(worker, in_flight[worker])
        for worker, reply in pool.collect(60):
            assert reply == in_flight.pop(worker)


def test_payloads_are_mapped_not_copied_and_not_kept(pool):
    tables = Tables(np.ones(1 << 20, np.int64))
    original = weakref.ref(tables.cells)
    pool.share(0, tables)
    del tables
    assert original() is None
    assert sums(pool, 0)["0"] == sums(pool, 1)["0"] == 1 << 20
    assert ask(pool, 0, b"writeable 0") == b"false"


def test_a_payload_shared_during_a_call_is_loaded_before_the_next(pool):
    pool.submit(0, b"sleep 0.05")
    pool.share(1, Tables(np.array([5])))
    pool.share(1, Tables(np.array([6])))
    assert pool.collect(60) == [(0, b"sleep 0.05")]
    assert sums(pool, 0)["1"] == sums(pool, 1)["1"] == 6


def test_replaced_payloads_are_freed(pool):
    import ray

    for fill in range(4):
        pool.share(0, Tables(np.full(1 << 22, fill, np.int64)))
        assert sums(pool, 0)["0"] == sums(pool, 1)["0"] == fill << 22
    deadline = time.monotonic() + 30
    free = "object_store_memory"
    while ray.cluster_resources()[free] - ray.available_resources()[free] >= 2 * (8 << 22):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_that_dies_in_a_call_is_replaced_and_reloaded(pool):
    pool.share(2, Tables(np.array([7])))
    before = ask(pool, 0, b"pid")
    assert ask(pool, 0, b"die") is None
    pool.share(3, Tables(np.array([8])))
    assert sums(pool, 0).items() >= {"2": 7, "3": 8}.items()
    assert ask(pool, 0, b"pid") != before


def test_a_worker_killed_while_idle_becomes_idle_again_without_collecting(pool):
    os.kill(int(ask(pool, 1, b"pid")), signal.SIGKILL)
    assert ask(pool, 1, b"hello") is None
    deadline = time.monotonic() + 60
    while pool.idle() != [0, 1]:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert ask(pool, 1, b"hello") == b"hello"


def test_an_exception_in_work_is_one_line(pool):
    with pytest.raises(SolverError, match=r"^worker 1 failed: ZeroDivisionError: first line$"):
        ask(pool, 1, b"raise")


@pytest.mark.parametrize(("payload", "cause"), [("refuse", "bad payload"), ("die", "keeps dying")])
def test_a_payload_that_cannot_be_loaded_is_an_error(payload, cause):
    with open_pool(1) as pool, pytest.raises(SolverError, match=cause):
        pool.share(0, payload)
        assert ask(pool, 0, b"hello") is None
        ask(pool, 0, b"hello")


def test_a_worker_that_cannot_be_made_fails_the_start():
    with open_pool(1, broken_puppet) as pool:
        with pytest.raises(SolverError, match="RuntimeError: no strings"):
            pool.wait_ready(60)
        with pytest.raises(SolverError, match="no strings"):
            pool.ready()


def test_closing_ends_busy_actors_and_leaves_other_pools_alone(pool):
    with open_pool(1) as other:
        process = int(ask(other, 0, b"pid"))
        other.submit(0, b"sleep 600")
    other.close()
    with pytest.raises(SolverError, match="closed"):
        other.collect(0)
    with pytest.raises(ProcessLookupError):
        for _ in range(3000):
            os.kill(process, 0)
            time.sleep(0.01)
    assert ask(pool, 0, b"hello") == b"hello"
