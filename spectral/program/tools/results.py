"""Reading what `ierk run` writes, and the look that all plots share."""

import csv
import threading
from pathlib import Path
from typing import Any, TypeVar

import matplotlib as mpl
import netCDF4
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]
Series = dict[str, Array]
Item = TypeVar("Item")

NETCDF_LOCK = threading.Lock()  # the library is not thread-safe

mpl.rcParams.update(
    {
        "axes.grid": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "grid.alpha": 0.25,
        "legend.fontsize": 8,
        "lines.linewidth": 1.2,
        "lines.markersize": 3.5,
        "savefig.dpi": 100,
    }
)


def read_series(folder: Path) -> Series:
    with (folder / "series.csv").open(newline="") as file:
        names = next(csv.reader(file), [])
        rows = [line.split(",") for line in file if line.endswith("\n")]  # a run may be writing
    table = np.array(rows, dtype=float).reshape(len(rows), len(names))
    return dict(zip(names, table.T, strict=True))


def snapshots(folder: Path) -> list[Path]:
    return sorted(folder.glob("snapshot-*.nc"))


def read_variables(snapshot: Path, *names: str) -> list[Array]:
    with NETCDF_LOCK, netCDF4.Dataset(snapshot) as file:
        return [np.asarray(file[name][:]).squeeze() for name in names]


class Results:
    """The folder of a run or an ensemble."""

    def __init__(self, folder: Path, label: str) -> None:
        self.folder = folder
        self.label = label.replace("$", r"\$")
        self.series = read_series(folder)
        self.snapshots = {float(read_variables(p, "time")[0]): p for p in snapshots(folder)}
        self.tracers = [
            name.removesuffix("_variance") for name in self.series if name.endswith("_variance")
        ]


def thinned(items: list[Item], most: int) -> list[Item]:
    """Evenly spread, and always with the last."""
    places = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[place] for place in places[::-1]]


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes."""
    figure = Figure(figsize=(4 * columns, 2.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)
