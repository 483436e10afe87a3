"""What an exception means: an edge of the model, a fault, or a package that is missing."""

from __future__ import annotations

import dis
import importlib
import re
import traceback

# cogtui knows these two openings.
EDGE = "outside the model's range: "
MISSING = "something that the model needs is missing: "

RANGE_WORDS = re.compile(
    r"outside|out of|range|bound|limit|beyond|exceed|\babove|\bbelow|domain|extrapolat|[<>]"
    r"|too (big|large|small|high|low)|must (be|lie|not)|negative|positive(?!.(semi|def))"
    r"|(un|non-?|not )(physical|allowed|support)|forbidden|excluded",
    re.IGNORECASE,
)
NUMERICAL_WORDS = re.compile(
    r"converge|integrat|dverk|step.?size|singular|overflow|\bnans?\b|memory|time(d | ?)out",
    re.IGNORECASE,
)
ABSENCES = ("ComponentNotFoundError", "ComponentNotInstalledError", "VersionCheckError")


def explain(error: BaseException) -> str:
    text = " ".join(str(error).split())
    plain = type(error).__name__ in ("ValueError", "LoggedError", "InputSyntaxError")
    return text if text and plain else f"{type(error).__name__}: {text}"


def causes(error: BaseException | None) -> list[BaseException]:
    """Return the error and those that led to it, since Cobaya wraps many in one of its own."""
    found: list[BaseException] = []
    while error is not None and error not in found:
        found.append(error)
        error = error.__cause__ or error.__context__
    return found


def is_missing(error: BaseException) -> bool:
    """Say whether another Python, with other packages, might not meet this error."""
    return any(isinstance(e, ImportError) or type(e).__name__ in ABSENCES for e in causes(error))


def range_error(error: BaseException) -> BaseException | None:
    return next((e for e in causes(error) if type(e).__name__ == "CAMBParamRangeError"), None)


def is_fatal(error: BaseException) -> bool:
    """Say whether Cobaya would stop, where for other errors it takes the likelihood as zero."""
    always = importlib.import_module("cobaya.log").always_stop_exceptions
    return isinstance(error, always) and range_error(error) is None


def is_deliberate(error: BaseException) -> bool:
    """Say whether a raise statement made the error, and not a slip such as log(-1) or x[99]."""
    place = error.__traceback__
    while place and place.tb_next:
        place = place.tb_next
    if type(error).__name__ == "CosmoComputationError":
        return True  # CLASS is compiled
    code = place.tb_frame.f_code.co_code[place.tb_lasti :] if place else b""
    return bool(code) and dis.opname[code[0]] == "RAISE_VARARGS"


def failure(error: BaseException, strict: bool) -> str:
    """Say why a point has no likelihood. Strict is the file's stop_at_error: it allows no edge.

    Taking a fault for an edge would silence an alarm, so an edge must say that it is one.
    """
    if not strict and (declared := range_error(error)):
        return EDGE + " ".join(str(declared).split())
    text = " ".join(str(error).split())
    speaks_of_range = RANGE_WORDS.search(text) and not NUMERICAL_WORDS.search(text)
    if not strict and speaks_of_range and is_deliberate(error) and not is_fatal(error):
        return EDGE + text
    return explain(error)


def refusal(error: BaseException, context: str = "") -> str:
    """Say why the model is of no use, and put the traceback in the log."""
    traceback.print_exception(type(error), error, error.__traceback__)
    return (MISSING if is_missing(error) else context) + explain(error)
