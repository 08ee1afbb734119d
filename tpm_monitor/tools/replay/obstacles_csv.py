"""The moving objects of a replay as CSV: one row for each object and scan."""

from __future__ import annotations

from typing import TextIO

from .replay import Sighted

HEADER = "t,id,x,y,vx,vy,x_end,y_end"


class ObstaclesWriter:
    def __init__(self, file: TextIO, lookahead: float) -> None:
        self._file, self._lookahead = file, lookahead
        file.write(HEADER + "\n")

    def add(self, scan: Sighted) -> None:
        for item in scan.objects:
            vectors = item.centre, item.velocity, item.at(item.t + self._lookahead).centre
            cells = ",".join(f"{vector.real:.4f},{vector.imag:.4f}" for vector in vectors)
            self._file.write(f"{float(scan.t)!r},{item.id},{cells}\n")
