"""Turn a file's bytes into text."""

import io
import unicodedata

import chardet

from gridsplit.messages import Message

# A few names are too little to tell the code pages apart, so any other must be named.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_DETECTED = (*_UNICODE, "cp1252")


class Text:
    """A text file. `code_page` applies unless it is Unicode. Reading may raise UnicodeError."""

    def __init__(self, name: str, data: bytes, code_page: str | None = None) -> None:
        found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_DETECTED)
        self.name, self.data, self.encoding = name, data, found["encoding"] or "utf-8"
        self.notes: list[str] = []
        if self.encoding.lower() not in _UNICODE:
            self.encoding = code_page or self.encoding
            self.notes += [] if code_page else [assumed_code_page(name)]

    def stream(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding)

    def read(self, size: int = -1) -> str:
        return clean(self.stream().read(size).rstrip("\x1a"))


def assumed_code_page(name: str) -> Message:
    wording = "{name} was read as Windows-1252. If names look wrong, set its encoding."
    return Message("encoding", wording, name=name)


def clean(text: str) -> str:
    """Text in one spelling, so that what looks the same compares the same."""
    text = text.replace("\0", "")
    if text.isascii():
        return text
    text = text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", text)
