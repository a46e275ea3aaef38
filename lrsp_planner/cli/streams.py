"""Write to a stream whose reader may leave, as `head` does."""

import os
from typing import TextIO


def emit(text: str, stream: TextIO) -> None:
    """A closed pipe must neither stop the work nor change the exit status."""
    try:
        print(text, end="", file=stream, flush=True)
    except BrokenPipeError:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), stream.fileno())
