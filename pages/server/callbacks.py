"""Carrying out a click in full, whatever the browser asks for meanwhile.

Streamlit ends a run at its next `st` call once another is requested, even inside a callback, and
does not call that callback again. A progress poll or a second click would so lose the first.
`runner.fastReruns` must be off too, or the next run would start beside the callback.
"""

from functools import wraps
from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.state import SafeSessionState


def let_callbacks_finish() -> None:
    call_back = SafeSessionState.on_script_will_rerun

    @wraps(call_back)
    def uninterrupted(*arguments: Any, **options: Any) -> None:
        requests: Any = getattr(get_script_run_ctx(), "script_requests", None)
        # Requests stay queued, and Streamlit looks at them as soon as the callbacks are over.
        requests.on_scriptrunner_yield = lambda: None
        try:
            call_back(*arguments, **options)
        finally:
            del requests.on_scriptrunner_yield

    SafeSessionState.on_script_will_rerun = uninterrupted  # type: ignore[method-assign]
