"""How the dashboard is served. The command line passes this to the server in its environment."""

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from gridsplit.runs.execution.cluster import ClusterPool
from gridsplit.runs.execution.pool import ProcessPool
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.limits import ALONE, WORKSHOP
from gridsplit.runs.records import HOST
from gridsplit.runs.storage.fallback import open_user_store

VARIABLE = "GRIDSPLIT_HOSTING"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("forwarded", "via", "x-forwarded-", "x-real-ip")


def is_from_this_computer(headers: Mapping[str, str], port: int) -> bool:
    """Whether a request to the loopback `port` was addressed to it, by a page of its own.

    A proxy, a tunnel or a rebound DNS name also connects from loopback, but shows in the headers.
    """
    names = [f"[{name}]" if ":" in name else name for name in LOOPBACK]
    own = [f"{name}:{port}" for name in names] + (names if port in (80, 443) else [])
    host = headers.get("host", "").lower()
    origin = headers.get("origin", host).lower().rpartition("://")[2]
    is_relayed = any(name.lower().startswith(_PROXY_HEADERS) for name in headers)
    return host in own and origin == host and not is_relayed


@dataclass(frozen=True)
class Hosting:
    """In a `workshop`, the browser that holds `host_key` is the host; others are visitors."""

    workshop: bool = False
    host_key: str = ""
    leap_budget: float | None = None
    scheduler: str | None = None
    leap_quota: float | None = None

    @classmethod
    def from_environment(cls) -> "Hosting":
        return cls(**json.loads(os.environ.get(VARIABLE, "{}")))

    def environment(self) -> dict[str, str]:
        return {VARIABLE: json.dumps(asdict(self))}

    def is_host_key(self, text: str) -> bool:
        return bool(self.host_key) and secrets.compare_digest(text.encode(), self.host_key.encode())

    def owner(self, cookie: str) -> str:
        """Whose runs a browser sees. Hashed, so that the store holds nothing to sign in with."""
        if not self.workshop or self.is_host_key(cookie):
            return HOST
        return hashlib.sha256(cookie.encode()).hexdigest()

    def open_runner(self) -> Runner:
        limits = WORKSHOP if self.workshop else ALONE
        store, memory = open_user_store(), limits.worker_memory
        pool = (
            ClusterPool(self.scheduler, memory)
            if self.scheduler
            else ProcessPool(memory_limit=memory, warm=True)
        )
        return Runner(store, pool, limits, self.leap_budget, self.leap_quota)
