"""Tells one version of the kernel's C from another. setup.py runs it, so it imports nothing of ours."""

from __future__ import annotations

import hashlib
from pathlib import Path


def sources() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.[ch]"))


def fingerprint() -> str:
    """A word that C takes as one token."""
    return "sha" + hashlib.sha256(b"".join(path.read_bytes() for path in sources())).hexdigest()[:16]
