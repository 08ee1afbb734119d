"""Output files that appear whole or not at all, and what commands print."""

from __future__ import annotations

import json
import math
import os
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterable, Iterator

from ...errors import TpmError


def check_outputs(outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse, before any work, an output that would replace an input or another output."""
    sources = [Path(source).expanduser().resolve() for source in inputs if source]
    taken = set()
    for output in filter(None, outputs):
        target = Path(output).expanduser().resolve()
        if target.exists() and any(_is_part_of(target, source) for source in sources):
            raise TpmError(f"{output} is an input; choose another name for the output")
        if target in taken:
            raise TpmError(f"{output} is named for two outputs")
        taken.add(target)


def _is_part_of(file: Path, source: Path) -> bool:
    if source.name == "metadata.yaml":
        source = source.parent
    if source in file.parents:  # a bag is a folder, and earlier outputs may lie in it too
        return file.suffix not in (".csv", ".html", ".json", ".xml")
    return source.exists() and file.samefile(source)


@contextmanager
def atomic_output(path: str | Path) -> Iterator[Path]:
    """A temporary file with the same suffix, which takes the place of `path` if the block succeeds."""
    given = Path(path).expanduser()
    if given.is_dir():
        raise TpmError(f"{path} is a folder; name a file for the output")
    if given.exists() and not given.is_file():  # a device or a pipe must not be replaced
        yield given
        return
    target = given.resolve()
    temporary = target.with_name(f".tpm-{os.getpid()}-{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
    except OSError as error:
        raise TpmError(f"{path} cannot be written: {error.strerror}") from None
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def strict_json(value: Any) -> str:
    """JSON that any parser reads: numbers that are not finite become null."""
    return json.dumps(_finite(value), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_text(text: str) -> None:
    """Print text that may hold names which the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"tpm: {note}", file=sys.stderr)


def save_figures(folder: Path, **figures: Any) -> None:
    """Write each Matplotlib figure as a PNG file of its keyword's name."""
    for name, figure in figures.items():
        with atomic_output(folder / f"{name}.png") as file:
            figure.savefig(file)
