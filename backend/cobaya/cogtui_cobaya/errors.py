"""What to say of an exception."""

from __future__ import annotations


def explain(error: BaseException) -> str:
    text = " ".join(str(error).split())
    plain = type(error).__name__ in ("ValueError", "LoggedError", "InputSyntaxError")
    return text if text and plain else f"{type(error).__name__}: {text}"
