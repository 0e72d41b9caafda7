"""Results kept on disk under a hash of what they depend on. An interruption leaves none torn."""
import hashlib
import json
import os
from pathlib import Path
from typing import Any, Callable


def key_of(*inputs: object) -> str:
    """`inputs` must have a stable repr: no sets."""
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def file_key(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def remembered(path: Path, compute: Callable[[], Any]) -> Any:
    """Returns the JSON value in `path`, after computing it if the file is missing."""
    if not path.exists():
        text = json.dumps(compute())
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(text)
        draft.rename(path)
    return json.loads(path.read_text())
