"""Ocean's exceptions, as messages that name the cause and the way out."""

import requests
from dwave.cloud import exceptions as cloud
from dwave.cloud.api import exceptions as api

SERVICE_ERRORS = (requests.RequestException, cloud.ProblemUploadError, cloud.PollingTimeout)


def is_dropped(error: BaseException) -> bool:
    """Whether Leap's own answer never came, so that the request may or may not have arrived."""
    lost = (requests.ConnectionError, requests.exceptions.ChunkedEncodingError, api.RequestTimeout)
    return isinstance(error, lost) or getattr(error, "error_code", None) in (502, 503, 504)


def is_quota(error: BaseException) -> bool:
    return any(sign in str(error).lower() for sign in ("solver access time", "quota"))


def explain(error: BaseException, solver_name: str | None) -> str:
    if isinstance(error, cloud.ProblemUploadError) and error.__cause__:
        error = error.__cause__
    said = str(error).strip().rstrip(".")
    if is_dropped(error):
        return (
            "The connection to Leap failed. Nothing was charged. Check the network and try again."
        )
    if is_quota(error):
        return (
            f"This Leap account's quota of solver time is used up (Leap says: {said}). "
            "Wait for it to renew, or use a solver on this computer."
        )
    if isinstance(error, api.ResourceAuthenticationError | api.ResourceAccessForbiddenError):
        return "Leap rejected the API token. Copy it again from your Leap dashboard."
    if isinstance(error, cloud.SolverNotFoundError | cloud.SolverOfflineError):
        return no_such_solver(solver_name)
    if isinstance(error, api.ResourceBadResponseError):
        return f"Leap's answer could not be read ({said}). Try updating dwave-cloud-client."
    return (
        f"Leap could not solve the problem (Leap says: {said}). Change the settings or try later."
    )


def no_such_solver(name: str | None) -> str:
    which = f"named '{name}' " if name else ""
    return (
        f"Leap has no solver {which}of this kind online for this account. `dwave solvers --list` "
        "shows those it has; check the option leap_solver and the solver in Ocean's configuration."
    )
