"""Stored results as one data set."""

import errno
import json
import os
from pathlib import Path

import xarray as xr

from ierk.flow._folder import open_folder
from ierk.flow._values import emit
from ierk.flow._zarr import COMPLETE_KEY, is_zarr_store, open_store


def open(path: str | os.PathLike[str]) -> xr.Dataset:
    """Opens the `output` of `solve`, or a folder of the program's results, as one data set.

    Fields are read only when you use them, so select what you need first. A run that has not
    finished gives a warning, and a store then has NaN where nothing is written yet.
    """
    folder = Path(path).expanduser()
    if not folder.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(folder))
    if not folder.is_dir():
        raise ValueError(
            f"path: {folder} is a file; give a Zarr store or a folder of the program's results, "
            "or open one file with xarray.open_dataset"
        )
    if not is_zarr_store(folder):
        data, summary = open_folder(folder), folder / "summary.json"
        status = (
            json.loads(summary.read_bytes()).get("status") if summary.exists() else "no summary"
        )
        if status != "finished":
            emit([f"the run in {folder} has not finished ({status}), so its results end early"])
        return data
    data = open_store(folder)
    if not data.attrs.get(COMPLETE_KEY, 1):
        emit([f"the run in {folder} has not finished, so its later results and averages are NaN"])
    return data
