"""Keep keys out of run folders, logs and submissions."""

import os
import re
from collections.abc import Mapping
from typing import Any

HIDDEN = "[hidden]"
_SECRET_NAME = re.compile(r"(^|_)(api_?key|key|token|secret|password)$", re.IGNORECASE)
# Anything shorter is a placeholder, and hiding it would garble ordinary words.
_SHORTEST_SECRET = 8


def without_secrets(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: HIDDEN if _SECRET_NAME.search(name) and isinstance(value, str) else value
        for name, value in options.items()
    }


def hide_secrets(text: str, options: Mapping[str, Any] | None = None) -> str:
    for name, value in (*os.environ.items(), *(options or {}).items()):
        if isinstance(value, str) and len(value) >= _SHORTEST_SECRET and _SECRET_NAME.search(name):
            text = text.replace(value, HIDDEN)
    return text
