"""Standard output and error, made safe for any encoding.

On Windows, output that goes to a file or a pipe is in the local code page, such as cp1252.
"""

import codecs
import io
import sys

from anyascii import anyascii

_HANDLER = "gridsplit-spell"
# The model's symbols go by name, where a transliteration would make λ an l.
_SYMBOLS = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma", "λ": "lambda"})


def tolerate_any_encoding() -> None:
    """What the streams' encoding lacks is spelled out, so that printing never fails."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return anyascii(error.object[error.start : error.end].translate(_SYMBOLS)), error.end
