"""The recorder's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.options import Options, option

RECORDER_NODE = "tpm_recorder"


@dataclass(frozen=True)
class RecorderSettings(Options):
    record: str = option("", "The folder for the incidents", live=False)
    megabytes: float = option(2000.0, "The most that it keeps there", (1, 1e7), live=False)
