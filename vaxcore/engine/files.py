"""Where cached files go, and how files are written."""

import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("VAXCORE_CACHE") or user_cache_path("vaxcore"))


def write_atomically(texts: Mapping[Path, str | bytes]) -> None:
    """Write every file in full beside its place, and only then move them all into place."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex}") for path in texts}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                text = texts[path]
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def book_sources() -> Path:
    """The folder that holds the book: inside an installed package, or the checkout around it."""
    package = Path(__file__).parents[1]
    return package / "_book" if (package / "_book" / "_toc.yml").exists() else package.parent
