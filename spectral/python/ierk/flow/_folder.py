"""A folder of the program's results, as one data set whose fields stay on disk until used."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomllib
import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from ierk.flow._native import describe_quantities
from ierk.flow._values import emit

_NETCDF_LOCK = threading.Lock()  # The netCDF library is not thread-safe.
_NEWEST_FORMATS = {"snapshot": 1, "ensemble": 3, "averages": 1}

# The meanings and units of what the program writes beside the library's quantities.
_PROGRAMS_OWN = {
    "time": ("time", "T"),
    "frame": ("time of the frame", "T"),
    "x": ("x", "L"),
    "y": ("y", "L"),
    "member": ("member", "1"),
    "status": ("0 pending, 1 finished, 2 blew up", "1"),
    "time_reached": ("time of the member's last step", "T"),
    "vorticity_error": ("L2 norm of the error in the vorticity", "L/T"),
    "velocity_error": ("L2 norm of the error in the velocity", "L^2/T"),
    "stream_function_error": ("L2 norm of the error in the stream function", "L^3/T"),
    "mixed_error": ("largest mixed relative and absolute error in the vorticity", "1"),
}


@contextmanager
def _netcdf(path: Path) -> Iterator[Any]:
    try:
        import netCDF4
    except ImportError as error:
        raise ImportError("the program's results need netCDF4: pip install netCDF4") from error
    with _NETCDF_LOCK, netCDF4.Dataset(path) as file:
        for kind, newest in _NEWEST_FORMATS.items():
            if (found := getattr(file, f"ierk_{kind}_format", 0)) > newest:
                raise ValueError(f"{path} has format {found:g}, from a newer ierk")
        file.set_auto_mask(False)
        yield file


class _Source(NamedTuple):
    """A file is opened anew for each read, so that none stays open while a run goes on."""

    path: Path
    case: str

    @classmethod
    def of(cls, path: Path, file: Any) -> "_Source":
        return cls(path, getattr(file, "ierk_case", ""))

    def read(self, name: str, key: tuple[Any, ...]) -> NDArray[Any]:
        with _netcdf(self.path) as file:
            if self != self.of(self.path, file):
                raise OSError(f"another run has replaced {self.path}; open the folder again")
            return np.asarray(file[name][key])


class _StoredArray(xr.backends.BackendArray):  # type: ignore[misc]
    """A variable of one file, or one that has a file for each index of its first axis."""

    def __init__(self, source: _Source, variable: Any) -> None:
        self.sources: _Source | list[_Source | None] = source
        self.name, self.dtype, self.shape = variable.name, variable.dtype, variable.shape

    def set_frames(self, sources: list[_Source | None]) -> None:
        self.sources, self.shape = sources, (len(sources), *self.shape[1:])

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        picked = [np.arange(size)[index] for size, index in zip(self.shape, key, strict=True)]
        values = np.empty([size for one in picked for size in one.shape], self.dtype)
        if values.size == 0:
            return values
        if not isinstance(self.sources, list):
            return self.sources.read(self.name, key).reshape(values.shape)
        for place, index in np.ndenumerate(picked[0]):
            source = self.sources[index]
            values[place] = source.read(self.name, (0, *key[1:])) if source else np.nan
        return values

    def along(self, dimensions: tuple[str, ...], attributes: dict[str, Any]) -> xr.Variable:
        return xr.Variable(dimensions, indexing.LazilyIndexedArray(self), attributes)


def _attributes(item: Any) -> dict[str, Any]:
    return {name: item.getncattr(name) for name in item.ncattrs() if not name.startswith("_")}


def _provenance(file: Any) -> dict[str, Any]:
    return {name: file.getncattr(name) for name in ("source", "ierk_case") if hasattr(file, name)}


def _read_series(path: Path) -> dict[str, xr.Variable]:
    """A run may be writing the last line, so only whole lines count."""
    if not path.exists():
        return {}
    with path.open() as file:
        lines = [line for line in file if line.endswith("\n")]
    names = lines[0].strip().split(",") if lines else ["time"]
    try:
        table = np.loadtxt(lines[1:], delimiter=",") if lines[1:] else np.empty(0)
        columns = table.reshape(len(lines[1:]), len(names)).T
        if "time" not in names:
            raise ValueError("it has no column of times")
    except ValueError as error:
        raise ValueError(f"{path} is not a series of ierk: {error}") from error
    return {name: xr.Variable("time", one) for name, one in zip(names, columns, strict=True)}


def _read_run(folder: Path) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """A restart may change output.fields, so a field is NaN where a snapshot lacks it."""
    paths = [one for one in folder.iterdir() if re.fullmatch(r"snapshot-\d+\.nc", one.name)]
    axes: dict[str, xr.Variable] = {}
    arrays: dict[str, tuple[tuple[str, ...], _StoredArray]] = {}
    holders: dict[str, dict[float, _Source]] = {}
    provenance: dict[str, Any] = {}
    for path in sorted(paths, key=lambda one: (len(one.name), one.name)):
        with _netcdf(path) as file:
            time, source = float(file["time"][0]), _Source.of(path, file)
            provenance = _provenance(file)
            for name, variable in file.variables.items():
                holders.setdefault(name, {})[time] = source
                if variable.ndim > 1 and name not in arrays:
                    arrays[name] = variable.dimensions[1:], _StoredArray(source, variable)
                elif variable.ndim == 1 and name != "time" and name not in axes:
                    axes[name] = xr.Variable(name, variable[:], _attributes(variable))
    if (folder / "checkpoint.ierk").exists() and not provenance:
        with _netcdf(folder / "checkpoint.ierk") as file:
            provenance = _provenance(file)

    variables = _read_series(folder / "series.csv") | axes
    times = np.array(sorted(holders.get("time", {})))
    rows = variables.setdefault("time", xr.Variable("time", times)).values
    shares_times = len(rows) == len(times) and np.allclose(rows, times, rtol=1e-14, atol=0)
    along = "time" if shares_times or not arrays else _frame_dimension(arrays)
    variables.setdefault(along, xr.Variable(along, times))
    for name, (dimensions, array) in arrays.items():
        array.set_frames([holders[name].get(time) for time in times])
        variables[name] = array.along((along, *dimensions), {})
    return variables, provenance


def _frame_dimension(names: Any) -> str:
    """A tracer or a swept parameter may have the name "frame" already."""
    return "frame_time" if "frame" in names else "frame"


def _read_ensemble(path: Path) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    variables = {}
    with _netcdf(path) as file:
        renamed = {}
        if "series_time" in file.dimensions:
            renamed = {"series_time": "time", "time": _frame_dimension(file.variables)}
        for name, variable in file.variables.items():
            if not name.startswith("_"):
                found = _variable_of(path, file, variable, is_lazy=variable.ndim > 1)
                found.dims = tuple(renamed.get(one, one) for one in found.dims)
                variables[renamed.get(name, name)] = found
        return variables, _provenance(file) | {"ierk_sweep": getattr(file, "ierk_sweep", "")}


def _variable_of(path: Path, file: Any, variable: Any, is_lazy: bool) -> xr.Variable:
    if is_lazy:
        array = _StoredArray(_Source.of(path, file), variable)
        return array.along(variable.dimensions, _attributes(variable))
    return xr.Variable(variable.dimensions, variable[...], _attributes(variable))


def _read_averages(path: Path, members: int) -> dict[str, xr.Variable]:
    """A run replaces the file as it goes, so only the fields of an ensemble are left on disk."""
    if not path.exists():
        return {}
    with _netcdf(path) as file:
        if len(file.dimensions.get("member", ())) != members:
            emit([f"{path} is left out: a restart has added members, and has not yet rewritten it"])
            return {}
        return {
            name: _variable_of(path, file, variable, is_lazy=variable.ndim > 2)
            for name, variable in file.variables.items()
            if name.endswith(("_average", "_average_error")) or name in file.dimensions
        }


def _terms(variables: dict[str, xr.Variable], case: str) -> list[str]:
    """Returns names that include the terms of the run. Only the case shows an inversion."""
    try:
        keys = tomllib.loads(case).get("flow", {})
    except tomllib.TOMLDecodeError:
        keys = {}
    prefix = "energy_dissipation_"
    return [*keys, *(name.removeprefix(prefix) for name in variables if name.startswith(prefix))]


def _describe(variables: dict[str, xr.Variable], terms: list[str]) -> None:
    """Gives each variable its long name and units, which older files lack."""
    tracers = [
        name.removesuffix(suffix)
        for name, variable in variables.items()
        for suffix in ("_variance", "_spectrum")
        if name.endswith(suffix) and name != "energy_spectrum" and "x" not in variable.dims
    ]
    own = _PROGRAMS_OWN | {"frame_time": _PROGRAMS_OWN["frame"]}
    if "inversion" in terms:
        own["vorticity_error"] = own["vorticity_error"][0], "Q L"
    rows = describe_quantities(tracers, terms)
    known = own | {name: (meaning, unit) for _, name, unit, meaning in rows}
    for name, variable in variables.items():
        if name in known:
            variable.attrs["long_name"], variable.attrs["units"] = known[name]
        elif (averaged := re.sub("_average(_error)?$", "", name)) in known:
            variable.attrs["units"] = known[averaged][1]
        variable.attrs = {"long_name": name, "units": "1"} | variable.attrs


class _FolderBackend(xr.backends.BackendEntrypoint):  # type: ignore[misc]
    """Through this, xarray treats the stored arrays as it does those of one file."""

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        folder = Path(filename_or_obj)
        ensemble = folder / "ensemble.nc"
        variables, attributes = _read_ensemble(ensemble) if ensemble.exists() else _read_run(folder)
        members = variables["member"].size if "member" in variables else 0
        variables = _read_averages(folder / "averages.nc", members) | variables
        swept = {name: variables.pop(name) for name in attributes.pop("ierk_sweep", "").split()}
        _describe(variables, _terms(variables, attributes.get("ierk_case", "")))
        for variable in swept.values():
            variable.attrs["units"] = "as in the case"
        return xr.Dataset(variables, swept, attributes).drop_vars(drop_variables or [])


def open_folder(path: Path) -> xr.Dataset:
    """The results of `ierk run`, with the names and dimensions that `solve` gives.

    The series lie along "time". So do the fields and spectra if they have the same times, and
    otherwise they lie along "frame". The attribute "ierk_case" holds the case.
    """
    patterns = ("series.csv", "ensemble.nc", "snapshot-[0-9]*.nc")
    if not any(any(path.glob(pattern)) for pattern in patterns):
        raise FileNotFoundError(f"{path} holds no series.csv, snapshots or ensemble.nc")
    return xr.open_dataset(path.resolve(), engine=_FolderBackend)
