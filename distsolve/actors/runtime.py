"""Starts and stops Ray inside this process. No other module may start it.

Left to its defaults, Ray listens on every interface, queries cloud metadata addresses, launches
five helper programs, prints, and takes over signal handlers. The instance made here is Ray's two
servers and its workers: on loopback, behind a random token, and silent.

That takes some of Ray's private names. They are all in this file, pyproject.toml bounds Ray's
version, and a name that has moved is an error before any process starts.
"""

import faulthandler
import logging
import os
import pkgutil
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from distsolve.actors.process_group import ProcessGroup
from distsolve.errors import SolverError
from distsolve.machine import available_memory

# None unsets a variable.
_ENVIRONMENT: dict[str, str | None] = {
    # Contact nothing outside. The first gives loopback on Linux too.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_AUTH_MODE": "token",
    # Settings that the caller may hold for a cluster, and those that Ray writes for itself.
    "RAY_REDIS_ADDRESS": None,
    "RAY_GCS_SERVER_PORT": None,
    "RAY_JOB_CONFIG_JSON_ENV_VAR": None,
    "RAY_RUNTIME_ENV_HOOK": None,
    "RAY_LOG_TO_STDERR": None,
    "RAY_BACKEND_LOG_LEVEL": None,
    "RAY_CLIENT_MODE": None,
    "PYTHONBREAKPOINT": None,
    # Record nothing that only a dashboard would read.
    "RAY_enable_metrics_collection": "0",
    "RAY_enable_open_telemetry": "0",
    "RAY_enable_timeline": "0",
    "RAY_event_stats": "0",
    "RAY_task_events_report_interval_ms": "0",
    # The raylet often beats its own object store to their socket: retry soon, not in a second.
    "RAY_raylet_client_connect_timeout_milliseconds": "5",
    "RAY_raylet_client_num_connect_attempts": "4000",
    # Workers keep our priority and our process group, and the solver keeps its own memory limit.
    "RAY_worker_niceness": "0",
    "RAY_process_group_cleanup_enabled": "0",
    "RAY_memory_monitor_refresh_ms": "0",
    # The store frees objects promptly. One that does not fit goes to a mapped file.
    "RAY_free_objects_period_milliseconds": "0",
    "RAY_automatic_object_spilling_enabled": "0",
    "RAY_OBJECT_STORE_ALLOW_SLOW_STORAGE": "1",
    "RAY_ENABLE_MAC_LARGE_OBJECT_STORE": "1",
}

_SMALLEST_STORE = 80 << 20  # Ray refuses less than 75 MiB
_STORE_STEP = 2 << 20  # a store of whole huge pages tends to be mapped where it can get them
_LONGEST_FOLDER = 103 - len("/session_2000-01-01_00-00-00_000000_4194304/sockets/plasma_store")
_START_SECONDS = 60
_POLL_SECONDS = 0.005
_LAUNCHER = str(Path(__file__).with_name("launch_worker.py"))


class _Instance:
    """The embedded Ray of this process, which lives while it has users."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.undo = ExitStack()
        self.group_lock = threading.Lock()
        self.group: ProcessGroup | None = None


_instance = _Instance()


@contextmanager
def running(
    workers: int, store_bytes: int, cancelled: threading.Event | None = None
) -> Iterator[None]:
    """Have Ray running for the length of a block, or raise SolverError. Any thread may call this.

    A new instance starts up to `workers` actors at a time, and has an object store of
    `store_bytes` that takes memory only as it is filled. Blocks that overlap share the first one's
    instance. If the caller's program has started Ray itself, that is used and left running.
    Setting `cancelled` makes a start that is under way fail at its next step.
    """
    with _instance.lock:
        if not _instance.users and not _started_by_caller():
            try:
                _instance.undo = _start(workers, store_bytes, cancelled or threading.Event())
            except Exception as error:
                cause = str(error).strip().partition("\n")[0] or type(error).__name__
                raise SolverError(f"Ray did not start: {cause}") from error
        _instance.users += 1
    try:
        yield
    finally:
        with _instance.lock:
            _instance.users -= 1
            if not _instance.users:
                _instance.undo.close()


def check_servers() -> None:
    """Raise SolverError if the embedded instance has lost a server, without which actors hang."""
    if _instance.group is not None and _instance.group.lost_child():
        raise SolverError("a server of Ray has died, perhaps killed for lack of memory")


def abandon(status: int) -> NoReturn:
    """Exit this process with `status` at once, leaving nothing of an embedded Ray behind.

    It is safe at any moment, whether Ray is unused, starting, busy or stopping. Standard output
    and error are flushed; as with `os._exit`, no other clean-up runs.
    """
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    with _instance.group_lock:
        if _instance.group is not None:
            _instance.group.end_and_exit(status)
        os._exit(status)


def _started_by_caller() -> bool:
    if "ray" not in sys.modules:
        return False
    import ray

    return ray.is_initialized()


def _start(workers: int, store_bytes: int, cancelled: threading.Event) -> ExitStack:
    """Start Ray. Closing the result stops it, and gives the caller back all that was changed."""
    with ExitStack() as undo:
        _set_environment(undo)
        _import_quietly(undo)
        import ray

        with _instance.group_lock:
            group = _instance.group = ProcessGroup(_LONGEST_FOLDER)
        undo.callback(group.end)
        for name, replacement in _replacements(group, cancelled).items():
            _replace(name, replacement, undo)
        undo.callback(ray.shutdown)
        memory = available_memory()
        store_bytes = max(_SMALLEST_STORE, min(store_bytes, memory * 9 // 10))
        ray.init(
            address="local",
            include_dashboard=False,
            num_cpus=workers,
            num_gpus=0,
            resources={"TPU": 0},
            object_store_memory=store_bytes + -store_bytes % _STORE_STEP,
            log_to_driver=False,
            logging_level=logging.CRITICAL,
            _memory=memory,
            _temp_dir=group.folder,
        )
        return undo.pop_all()


def _set_environment(undo: ExitStack) -> None:
    def update(variables: Mapping[str, str | None]) -> None:
        for name, value in variables.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
        if "ray" in sys.modules:  # its compiled core has read the environment already
            _look_up("ray._raylet.Config").initialize("")
            _look_up("ray._raylet.AuthenticationTokenLoader").instance().reset_cache()

    ours = {**_ENVIRONMENT, "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    undo.callback(update, {name: os.environ.get(name) for name in ours})
    update(ours)


def _import_quietly(undo: ExitStack) -> None:
    """Import Ray, and take back the hooks that it installs as it is imported and started."""
    excepthook = sys.excepthook
    import ray  # noqa: F401

    sys.excepthook = excepthook
    logger = logging.getLogger("ray")
    undo.callback(logger.setLevel, logger.level)
    logger.setLevel(logging.CRITICAL)
    if not faulthandler.is_enabled():
        undo.callback(faulthandler.disable)


def _replacements(group: ProcessGroup, cancelled: threading.Event) -> dict[str, object]:
    """What to put in place of which private names, while the embedded instance lives."""
    gcs_client = _look_up("ray._raylet.GcsClient")
    get_node = _look_up("ray._private.services.get_node")
    port_file = _look_up("ray._private.node.get_port_filename")
    read_port = _look_up("ray._private.node.wait_for_persisted_port")

    def nothing(*_: object, **__: object) -> None:
        pass

    def spawn(command: list[str], *, env: dict[str, str], **_: object) -> object:
        if cancelled.is_set():
            raise SolverError("the start was cancelled")
        # Ray's own way forks this process, after which every page of the cache faults again.
        return group.spawn(_lean(command), env={**env, "OPENBLAS_NUM_THREADS": "1"})

    def wait_until(condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not condition():
            if group.lost_child() or time.monotonic() > deadline:
                raise SolverError("one of its servers has exited or does not answer")
            time.sleep(_POLL_SECONDS)

    def read_port_promptly(folder: str, node: str, service: str, **options: object) -> object:
        wait_until(Path(folder, port_file(node, service)).exists)
        return read_port(folder, node, service, **options)

    def get_node_promptly(address: str, node: str) -> object:
        client = gcs_client(address=address)
        wait_until(lambda: client.get_all_node_info(timeout=_START_SECONDS))
        return get_node(address, node)

    return {
        # The dashboard queries cloud metadata addresses even when it is switched off.
        "ray._private.node.Node.start_api_server": nothing,
        # These two were read from the environment, perhaps before it was ours.
        "ray._private.ray_constants.ENABLE_RAY_CLUSTER": False,
        "ray._private.ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
        # Programs that a local run has no use for.
        "ray._private.node.Node.start_monitor": nothing,
        "ray._private.node.Node.start_log_monitor": nothing,
        "ray._private.node.Node.start_reaper_process": nothing,
        # The process group starts and ends the rest.
        "ray._private.services.ConsolePopen": spawn,
        "ray._private.node.Node.kill_all_processes": lambda *_, **__: group.end(),
        # Ray polls slowly, with the interpreter locked, and even for a server that has exited.
        "ray._private.node.wait_for_persisted_port": read_port_promptly,
        "ray._private.services.get_node": get_node_promptly,
        # Ray joins this name to its own folder, which an absolute path overrides.
        "ray._private.ray_constants.SETUP_WORKER_FILENAME": _LAUNCHER,
        # Signals and standard output stay the caller's.
        "ray._private.ray_constants.RAY_DISABLE_FAILURE_SIGNAL_HANDLER": True,
        "ray._private.utils.set_sigterm_handler": nothing,
        "ray._private.worker.listen_error_messages": nothing,
    }


def _lean(command: list[str]) -> list[str]:
    """A server's command line, with flags added at its end so that a raylet launches less.

    A raylet insists on two agents, which serve metrics and runtime environments. It gets idle
    stand-ins, and port -1, which is Ray's mark of a service that is not in use. Workers start
    only when actors need them, or the driver would wait for them with the interpreter locked.
    """
    if Path(command[0]).name != "raylet":
        return command
    ports = ["metrics_agent", "metrics_export", "dashboard_agent_listen", "runtime_env_agent"]
    return [
        *command,
        "--num_prestart_python_workers=0",
        *(f"--{service}_port=-1" for service in ports),
        *(f"--{agent}_agent_command=/bin/sh -c 'read _'" for agent in ["dashboard", "runtime_env"]),
    ]


def _look_up(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        raise SolverError(f"this version of Ray has no {name}") from None


def _replace(name: str, replacement: object, undo: ExitStack) -> None:
    owner, _, attribute = name.rpartition(".")
    undo.callback(setattr, _look_up(owner), attribute, _look_up(name))
    setattr(_look_up(owner), attribute, replacement)


def _disown_after_fork() -> None:
    _instance.group_lock = threading.Lock()
    if _instance.group is not None:
        _instance.group.disown()


os.register_at_fork(after_in_child=_disown_after_fork)
