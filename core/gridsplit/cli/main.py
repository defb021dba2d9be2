"""The entry point: picks a sub-command, and turns errors into messages and exit statuses."""

import argparse
import errno
import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from gridsplit.cli.streams import tolerate_any_encoding
from gridsplit.errors import InputError, SolverError
from gridsplit.grid.files.sources import paths_read
from gridsplit.memory import collect_less_often

BAD_INPUT = 2
UNEXPECTED = 70
INTERRUPTED = 130
BROKEN_PIPE = 141

# Each is a module in commands/ with `add_arguments(parser)` and `run(arguments) -> exit status`.
COMMANDS = {
    "app": "open the dashboard (the default); further flags go to Streamlit",
    "solve": "solve one problem with one solver",
    "compare": "compare solvers over zone counts and seeds",
    "sweep": "find how many zones the grid can bear",
    "tune": "search for the QUBO's penalty weights",
    "score": "score an assignment file, or zones by operator",
    "runs": "list, export or import stored runs, or fetch their answers from Leap",
    "solvers": "list the solvers, where they run, and their options",
}


def main(argv: Sequence[str] | None = None) -> int:
    collect_less_often()
    tolerate_any_encoding()
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        print(end="", flush=True)
        return status
    except (InputError, SolverError) as error:
        # Messages call solvers as the dashboard does.
        names = getattr(next(iter(error.args), None), "values", {}).get("solver_names")
        return _fail(BAD_INPUT, f"gridsplit: {error}" + f" (As --solver: {names}.)" * bool(names))
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        # The reader has gone, as with `| head`. Windows calls that an invalid argument.
        closed = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
        if isinstance(error, BrokenPipeError) or (closed and os.name == "nt"):
            return _fail(BROKEN_PIPE, "")
        # Left to Python, the status would be 1, which means "not feasible".
        verdict = f"gridsplit: unexpected error: {type(error).__name__}. The details are above."
        return _fail(UNEXPECTED, traceback.format_exc() + verdict)


def _run(words: list[str]) -> int:
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "app")
    parser = _parser(words[0])
    arguments, further = parser.parse_known_args(words)
    if further and arguments.command != "app":
        parser.error(f"unrecognized arguments: {' '.join(further)}")
    arguments.further = further
    if folder := getattr(arguments, "data_dir", None):
        os.environ["GRIDSPLIT_DATA_DIR"] = folder
    # The dashboard's server has its own way to stop.
    stopping = nullcontext() if arguments.command == "app" else _sigterm_as_ctrl_c()
    with stopping, paths_read() as arguments.inputs:
        return int(import_module(f"gridsplit.cli.commands.{arguments.command}").run(arguments))


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """So that a run that is told to stop keeps its best partition."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _fail(status: int, message: str) -> int:
    for stream, text in ((sys.stdout, ""), (sys.stderr, message and f"{message}\n")):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:
            # Python would try the stream again as it exits, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gridsplit", description="Split a power grid into self-sufficient zones."
    )
    if chosen == "--version":
        from importlib.metadata import version

        parser.add_argument("--version", action="version", version=version("gridsplit"))
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in COMMANDS.items():
        # No abbreviations: a later flag would change what they mean.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:
            import_module(f"gridsplit.cli.commands.{name}").add_arguments(command)
    return parser
