"""What a set of tasks would cost on Leap, for the user to accept before anything is sent."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from gridsplit.solvers.base import Quote
from gridsplit.solvers.registry import get_solver, solver_title
from gridsplit.solvers.solve import is_remote, obstacle
from gridsplit.solvers.task import Credentials, Task
from gridsplit.words import count_of, figure


@dataclass(frozen=True)
class Charge:
    """One solver's runs: `quote` is for the largest of them, `seconds` for them all."""

    solver: str
    runs: int
    seconds: float
    quote: Quote


def charges(tasks: Sequence[Task], credentials: Credentials) -> list[Charge]:
    """Asks the service for its limits. Raises SolverError if that fails."""
    quotes: dict[str, list[Quote]] = {}
    # A quote builds the model, and runs that differ only in their seed share one.
    asked: dict[Hashable, Quote | None] = {}
    for task in tasks:
        key = task.solver, task.problem, task.time_limit, frozenset(task.options.items())
        if key not in asked and is_remote(task) and not obstacle(task, credentials):
            asked[key] = get_solver(task.solver).quote(task, credentials)
        if quote := asked.get(key):
            quotes.setdefault(task.solver, []).append(quote)
    return [
        Charge(
            solver,
            runs=len(own),
            seconds=sum(quote.charged_seconds for quote in own),
            quote=max(own, key=lambda quote: [count for _, count, _ in quote.sizes]),
        )
        for solver, own in quotes.items()
    ]


def describe_charge(charge: Charge) -> str:
    quote = charge.quote
    sizes = "; ".join(
        f"{what}: {count:,} of at most {limit:,}" for what, count, limit in quote.sizes
    )
    return (
        f"{solver_title(charge.solver)} sends {count_of(charge.runs, 'run')} to "
        f"{quote.remote_solver}, and up to {figure(charge.seconds)} s will be charged, which is "
        f"{figure(charge.seconds / quote.quota_rate)} s of the account's quota. "
        f"Size: {sizes}. {quote.note}"
    ).strip()
