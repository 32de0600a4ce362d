"""Says in a study's own terms what pydantic finds wrong with a value."""

from collections.abc import Mapping
from typing import Any

_TEXT, _KEYS, _LIST = "must be a single name or text", "must hold `key: value` lines", "must be a list, as in [A, B]"
_BY_KIND = {
    "bool": "must be true or false",
    "date": "must be a date, as in 2024-12-31",
    "decimal": "must be a single number",
    "dict": _KEYS,
    "finite": "must be a finite number",
    "float": "must be a single number",
    "int": "must be a whole number",
    "list": _LIST,
    "model": _KEYS,
    "path": "must be the path of one file",
    "string": _TEXT,
    "tuple": _LIST,
}
"""By the first word of pydantic's type of error, such as `int_parsing`."""
_BY_TYPE = {
    "enum": "must be {expected}",
    "literal_error": "must be {expected}",
    "greater_than": "must be above {gt:,.12g}",
    "greater_than_equal": "must be at least {ge:,.12g}",
    "less_than": "must be below {lt:,.12g}",
    "less_than_equal": "must be at most {le:,.12g}",
    "string_too_short": "must not be empty",
    "too_short": "must list at least {min_length:,}",
    "too_long": "must list at most {max_length:,}",
    "invalid_key": "must have names as its keys",
}
_BY_KEY = {
    "url": "must be an address that starts with http:// or https://",
    "sha256": "must be a SHA-256 checksum, which has 64 hexadecimal digits",
}
"""Of the keys that must fit a pattern."""


def cause_of(fault: Mapping[str, Any]) -> str:
    """A sentence on one of the errors of a `ValidationError`, to follow the key's name."""
    kind, facts, key = fault["type"], fault.get("ctx", {}), fault["loc"][-1] if fault["loc"] else ""
    if kind == "value_error":
        cause = str(facts["error"])
        return cause if cause.endswith("?") else f"{cause}."
    if kind == "missing":
        if isinstance(key, str):
            return "this is required, but missing."
        # The key is a place in a list of fixed length.
        wanted = f"must list at least {key + 1}"
    elif kind == "string_pattern_mismatch":
        wanted = _BY_KEY.get(key, "has not the form that this key takes")
    elif kind in _BY_TYPE:
        wanted = _BY_TYPE[kind].format_map(facts)
    else:
        wanted = _BY_KIND.get(kind.partition("_")[0], "is not of the kind that this key takes")
    return f"{wanted}; found {_described(fault['input'])}."


def _described(value: Any) -> str:
    if value is None or (isinstance(value, str) and not value.strip()):
        return "nothing"
    if isinstance(value, list | tuple):
        return f"a list of {len(value):,}"
    return "`key: value` lines" if isinstance(value, Mapping) else f'"{value}"'
