"""`gridsplit app`: hands this process over to Streamlit."""

import argparse
import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import psutil

from gridsplit.checks import check_number
from gridsplit.cli.places import add_place_arguments
from gridsplit.errors import InputError
from gridsplit.paths import DASHBOARD
from gridsplit.runs.execution.cluster import ClusterPool
from gridsplit.runs.hosting import LOOPBACK, Hosting
from gridsplit.runs.storage.schema import StoreError
from gridsplit.runs.storage.store import Store

_EVERY_ADDRESS = "0.0.0.0"
_FIRST_PORT = 8501
# With no visitors, there is room for a year of a large grid.
_OWN_UPLOAD_MB = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workshop",
        action="store_true",
        help="serve the local network, with separate runs and limits for each visitor",
    )
    parser.add_argument(
        "--leap-budget",
        type=float,
        metavar="SECONDS",
        help="solver time on your Leap account that visitors may spend, all together (none)",
    )
    parser.add_argument(
        "--leap-quota",
        type=float,
        metavar="SECONDS",
        help="the same in your account's quota, of which a hybrid solver's second uses 1/20",
    )
    add_place_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    check_number("--leap-budget", arguments.leap_budget or 0, low=0)
    check_number("--leap-quota", arguments.leap_quota or 0, low=0)
    _check_places(arguments.scheduler)
    flags = arguments.further
    address = _setting(flags, "server.address") or (
        _EVERY_ADDRESS if arguments.workshop else "localhost"
    )
    # Whoever can reach the server is a visitor, however it came to listen there.
    workshop = arguments.workshop or address not in LOOPBACK
    key = secrets.token_urlsafe(16) if workshop else ""
    hosting = Hosting(
        workshop, key, arguments.leap_budget, arguments.scheduler, arguments.leap_quota
    )

    environment = dict(_config_as_variables()) | dict(os.environ) | hosting.environment()
    environment["STREAMLIT_SERVER_ADDRESS"] = address
    paths = [str(DASHBOARD), os.environ.get("PYTHONPATH", "")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    if workshop:
        port = _setting(flags, "server.port") or str(_free_port())
        # Streamlit's own greeting would ask an outside service for this machine's address.
        environment["STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE"] = "true"
        environment["STREAMLIT_SERVER_HEADLESS"] = "true"
        environment["STREAMLIT_SERVER_PORT"] = port
        _announce(address, port, key)
    elif "STREAMLIT_SERVER_MAX_UPLOAD_SIZE" not in os.environ:
        environment["STREAMLIT_SERVER_MAX_UPLOAD_SIZE"] = str(_OWN_UPLOAD_MB)

    script = DASHBOARD / "app.py"
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(script), *flags]
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    # Ctrl-C reaches the server too. Were it raised here, the server would be killed as it closes.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=environment)


def _check_places(scheduler: str | None) -> None:
    """Fail here, in one line, on what would otherwise break the server as it starts."""
    try:
        Store.in_user_folder().close()
    except StoreError as error:
        print(f"{error} Until then, runs are not saved.", file=sys.stderr, flush=True)
    if scheduler:
        ClusterPool(scheduler).close()


def _setting(flags: Sequence[str], name: str) -> str | None:
    """A Streamlit setting that the user gave, as a flag or in the environment."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(f"--{name}", dest="value", default=os.environ.get(_variable(name)))
    value: str | None = parser.parse_known_args(flags)[0].value
    return value


def _variable(setting: str) -> str:
    return "STREAMLIT_" + re.sub(r"\.|(?<=[a-z])(?=[A-Z])", "_", setting).upper()


def _config_as_variables() -> Iterator[tuple[str, str]]:
    """Streamlit looks for config.toml in the working folder, which is the user's."""

    def flatten(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for name, value in table.items():
            if isinstance(value, dict):
                yield from flatten(value, f"{prefix}{name}.")
            else:
                yield _variable(prefix + name), str(value)

    text = (DASHBOARD / ".streamlit" / "config.toml").read_text(encoding="utf-8")
    return flatten(tomllib.loads(text), "")


def _free_port() -> int:
    for port in range(_FIRST_PORT, _FIRST_PORT + 100):
        with suppress(OSError), socket.create_server(("", port)):
            return port
    raise InputError("No port near 8501 is free. Choose one with --server.port.")


def _announce(address: str, port: str, key: str) -> None:
    own, shared = address, [address]
    if address == _EVERY_ADDRESS:
        own = "localhost"
        shared = [
            entry.address
            for entries in psutil.net_if_addrs().values()
            for entry in entries
            if entry.family == socket.AF_INET and not entry.address.startswith("127.")
        ]
    for name in shared:
        print(f"For visitors:  http://{name}:{port}")
    print(f"For you alone: http://{own}:{port}/?host={key}", flush=True)
