"""Zarr's format 2 on a local disk, through either release 2 or 3 of the zarr library.

Readers go by the consolidated metadata, which is one file. So a change to many arrays takes effect
at once, when `consolidate` replaces that file.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np
import xarray as xr

from ierk.flow._layout import Variable, records_per_block

FORMAT = 1
FORMAT_KEY = "ierk_store_format"
COMPLETE_KEY = "ierk_store_complete"
_COORDINATE_CHUNK = 2**14


def library() -> Any:
    try:
        import zarr
    except ImportError as error:
        raise ImportError(
            "a Zarr store needs the package zarr, which is the extra ierk-flow[zarr]; "
            "install it with: pip install zarr"
        ) from error
    return zarr


def _is_release_2() -> bool:
    return not hasattr(library(), "create_array")


def _in_format_2() -> dict[str, int]:
    return {} if _is_release_2() else {"zarr_format": 2}


def is_zarr_store(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (".zgroup", "zarr.json"))


def open_store(folder: Path) -> xr.Dataset:
    library()
    is_consolidated = (folder / ".zmetadata").is_file()
    data = xr.open_dataset(str(folder.resolve()), engine="zarr", consolidated=is_consolidated)
    if is_consolidated and FORMAT_KEY in data.attrs:
        # Release 3 takes the group's attributes from a file that may be ahead of the arrays.
        data.attrs = json.loads((folder / ".zmetadata").read_bytes())["metadata"][".zattrs"]
        data.attrs.pop("coordinates", None)
    if data.attrs.get(FORMAT_KEY, FORMAT) > FORMAT:
        raise ValueError(f"{folder} has format {data.attrs[FORMAT_KEY]}, from a newer ierk")
    for variable in data.variables.values():
        # A restart rewrites the averages, so those that are small are read now.
        if "average_rows" in variable.attrs and not {"member", "x"} <= set(variable.dims):
            variable.load()
        # The codecs of this store would keep release 3 from copying it with to_zarr.
        for key in ("compressor", "compressors", "filters", "serializer"):
            variable.encoding.pop(key, None)
    return data


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only when it is whole."""
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_group(folder: Path, attributes: Mapping[str, Any]) -> None:
    # Release 3 would otherwise rewrite the consolidated metadata too.
    options = {} if _is_release_2() else {"zarr_format": 2, "use_consolidated": False}
    library().open_group(str(folder), mode="a", **options).attrs.put(dict(attributes))


def _chunks(variable: Variable) -> tuple[int, ...]:
    """No two members share a chunk of results, and a longer run has the same chunks."""
    if variable.values is not None or variable.dtype == "int64":
        return (_COORDINATE_CHUNK,)
    record = tuple(size for name, size in variable.sizes.items() if name in ("y", "x", "k"))
    block = records_per_block(record)
    lengths = {"member": 1, "time": block, "frame": block}
    return tuple(lengths.get(name, size) for name, size in variable.sizes.items())


def provide_array(folder: Path, variable: Variable, is_cleared: bool) -> Any:
    """Opens or creates the array, and gives it the variable's shape and attributes."""
    zarr = library()
    from numcodecs import Blosc

    # An array of integers has no fill value, so even a chunk of zeros must be written.
    with nullcontext() if _is_release_2() else zarr.config.set({"array.write_empty_chunks": True}):
        if not is_cleared and (folder / ".zarray").is_file():
            array = zarr.open_array(store=str(folder), mode="r+", **_in_format_2())
        else:
            array = zarr.create(
                variable.shape,
                chunks=_chunks(variable),
                dtype=variable.dtype,
                fill_value=np.nan if variable.dtype.startswith("float") else None,
                compressor=Blosc("lz4"),
                store=str(folder),
                overwrite=True,
                **_in_format_2(),
            )
    if array.shape != variable.shape:
        array.resize(variable.shape)
    array.attrs.put({**variable.attributes, "_ARRAY_DIMENSIONS": list(variable.sizes)})
    return array


def consolidate(folder: Path, names: Iterable[str]) -> None:
    """Consolidates only the named arrays, since zarr's own function would also take in what an
    interrupted change has left."""
    keys = [".zgroup", ".zattrs"]
    keys += [f"{name}/{file}" for name in names for file in (".zarray", ".zattrs")]
    metadata = {key: json.loads((folder / key).read_bytes()) for key in keys}
    with replacing(folder / ".zmetadata") as file:
        file.write(json.dumps({"zarr_consolidated_format": 1, "metadata": metadata}).encode())
