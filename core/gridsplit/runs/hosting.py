"""How the dashboard is served. The command line passes this to the server in its environment."""

import hashlib
import json
import os
import secrets
from dataclasses import asdict, dataclass

from gridsplit.runs.execution.cluster import ClusterPool
from gridsplit.runs.execution.pool import ProcessPool
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.limits import ALONE, WORKSHOP
from gridsplit.runs.records import HOST
from gridsplit.runs.storage.fallback import open_user_store

VARIABLE = "GRIDSPLIT_HOSTING"
LOOPBACK = ("localhost", "127.0.0.1", "::1")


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
