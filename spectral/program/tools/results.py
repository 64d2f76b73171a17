"""Reading what `ierk run` writes, and the look that all plots share."""

import csv
import re
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import matplotlib as mpl
import netCDF4
import numpy as np
from matplotlib.axes import Axes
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


@dataclass
class Members:
    """The finished members of an ensemble that share their parameters."""

    places: list[int] = field(default_factory=list)
    parameters: dict[str, float] = field(default_factory=dict)


@dataclass
class Averages:
    """Spectra and fluxes averaged over time, with their wavenumbers under "k"."""

    profiles: Series
    basis: str  # This says what they rest on.


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


class Results:
    """The folder of a run or an ensemble, or some of the members in that."""

    def __init__(self, folder: Path, label: str, members: Members | None = None) -> None:
        self.folder = folder
        self.label = label.replace("$", r"\$")
        self.members = members or Members()
        self.spread: Series = {}  # the standard deviation among the members
        self.series = read_series(folder)
        if members:
            self.average_members()
        self.snapshots = {float(read_variables(p, "time")[0]): p for p in snapshots(folder)}
        self.averages = self.read_averages()
        self.tracers = [
            name.removesuffix("_variance") for name in self.series if name.endswith("_variance")
        ]

    def average_members(self) -> None:
        with netCDF4.Dataset(self.folder / "ensemble.nc") as file:
            columns = {
                name: np.asarray(file[name][:])[self.members.places]
                for name in self.series
                if name in file.variables and file[name].ndim == 2
            }
            times = np.asarray(file[file["energy"].dimensions[1]][:])
        self.series = {"time": times} | {name: one.mean(0) for name, one in columns.items()}
        self.spread = {name: one.std(0) for name, one in columns.items()}

    def read_averages(self) -> Averages | None:
        """The spectra in averages.nc, if it has any. Those of members are averaged in turn."""
        path = self.folder / "averages.nc"
        if not path.exists():
            return None
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            spectrum = file.variables.get("energy_spectrum_average")
            if spectrum is None:
                return None
            profiles = {
                name.removesuffix("_average"): np.asarray(variable[:])
                for name, variable in file.variables.items()
                if variable.dimensions == spectrum.dimensions
            }
            basis = f"t = {spectrum.average_start:.6g} to {spectrum.average_end:.6g}, "
            basis += counted(int(spectrum.average_rows), "row")
            if spectrum.ndim == 2:
                has_averages = np.isfinite(profiles["energy_spectrum"][:, 0])
                places = np.intersect1d(self.members.places, np.flatnonzero(has_averages))
                if not len(places):
                    return None
                profiles = {name: one[places].mean(axis=0) for name, one in profiles.items()}
                basis += ", " + counted(len(places), "member")
            profiles["k"] = np.asarray(file["k"][:])
        held = np.isfinite(profiles["energy_spectrum"])  # A sweep's coarser grids end sooner.
        profiles = {name: one[held] for name, one in profiles.items()}
        return Averages(profiles, basis) if held.any() else None

    def setting(self, key: str) -> str | None:
        """The value of one of the case's keys, as TOML. It needs a file that holds the case."""
        paths = [*self.snapshots.values(), self.folder / "ensemble.nc", self.folder / "averages.nc"]
        path = next(filter(Path.exists, paths), None)
        if path is None:
            return None
        with NETCDF_LOCK, netCDF4.Dataset(path) as file:
            case = getattr(file, "ierk_case", "")
        found = re.search(rf"^{re.escape(key)} = (.*)$", case, re.MULTILINE)
        return found[1] if found else None

    def deformation_radius(self) -> float | None:
        """The radius is infinite without one, and None if a formula gives it or the inversion."""
        if self.setting("flow.inversion"):
            return None
        text = self.setting("flow.deformation_radius")
        try:
            return float(text or "inf")
        except ValueError:
            return self.members.parameters.get(str(text).strip('"'))

    def forcing_band(self) -> tuple[float, float] | None:
        """The wavenumbers of the random forcing, if the run has one."""
        found = re.fullmatch(r"\[(.*), (.*)\]", self.setting("random_forcing.band") or "")
        try:
            return (float(found[1]), float(found[2])) if found else None
        except ValueError:  # A sweep's band may be a formula of its parameters.
            return None


def combinations(folder: Path) -> list[Members]:
    """Groups an ensemble's finished members by their swept values. A single run has no groups."""
    if not (folder / "ensemble.nc").exists():
        return []
    with netCDF4.Dataset(folder / "ensemble.nc") as file:
        swept = {
            name: np.asarray(file[name][:]) for name in getattr(file, "ierk_sweep", "").split()
        }
        finished = np.flatnonzero(np.asarray(file["status"][:]) == 1)
    found: dict[tuple[float, ...], Members] = {}
    for member in finished:
        own = {name: float(values[member]) for name, values in swept.items()}
        found.setdefault(tuple(own.values()), Members(parameters=own)).places.append(int(member))
    return list(found.values())


def legend_below(axes: Axes, columns: int = 3) -> None:
    """Puts the legend below the axes, where it covers no curve."""
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
    axes.legend(ncol=columns, frameon=False, **place)


def thinned(items: list[Item], most: int) -> list[Item]:
    """Picks evenly spread items, and always the last."""
    places = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[place] for place in places[::-1]]


def panels(rows: int, columns: int) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes."""
    figure = Figure(figsize=(4 * columns, 2.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)
