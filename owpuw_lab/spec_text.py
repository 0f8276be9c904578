"""Parts and their parameters as people type them: `paper,ucb(exploration=2),mine.py:Mine`."""

import ast
import re
from typing import Any

from owpuw_env import InputError

_CALL = re.compile(r"(?P<name>.*?)\((?P<parameters>\s*(?:\w+\s*=.*)?)\)", re.DOTALL)
_JSON_WORDS = {"true": True, "false": False, "null": None}


def split_specs(text: str) -> list[str]:
    """Split at the commas that are outside brackets.

    >>> split_specs("lru, ucb(a=1, b=2)")
    ['lru', 'ucb(a=1, b=2)']
    """
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth != 0:
        raise InputError(f"unbalanced brackets in {text!r}")
    return [part.strip() for part in parts if part.strip()]


def parse_spec(text: str) -> str | dict[str, Any]:
    """Return a bare name as it is, and one with parameters as a dict.

    >>> parse_spec("zipf(exponent=1.2)")
    {'name': 'zipf', 'exponent': 1.2}
    """
    match = _CALL.fullmatch(text.strip())
    if match is None:
        return text.strip()
    try:
        call = ast.parse(f"f({match['parameters']})", mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise ValueError
        parameters = {str(keyword.arg): _literal(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError):
        raise InputError(f"cannot read {text!r}: write it as name(key=value, key=value)") from None
    return {"name": match["name"].strip()} | parameters


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Name):  # a word needs no quotes
        return _JSON_WORDS.get(node.id, node.id)
    return ast.literal_eval(node)
