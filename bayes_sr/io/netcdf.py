"""Datasets as the groups of a netCDF-4 file, through h5py.

xarray's own back end takes about 10 ms for each variable, and results hold some 500. This writes
the same conventions, so that xarray and other netCDF readers open the file.
"""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
import xarray as xr

Layout = Mapping[str, Mapping[str, list[str]]]  # the dimensions of each coordinate and variable

_DEEPEST = 5  # groups within groups
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."
_PACKED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def _create(group: h5py.Group, name: str, values: Any) -> h5py.Dataset:
    options: dict[str, Any] = {}
    if values.dtype.kind in "OUT":
        values, options["dtype"] = values.astype(str).astype(object), h5py.string_dtype()
    elif values.size > 10_000 and np.unique(values.flat[:1000]).size < 500:
        options |= _PACKED  # random numbers do not shrink, and trying takes time
    if not values.size:  # netCDF has no empty dimension but an unlimited one
        options["maxshape"] = tuple(size or None for size in values.shape)
    boolean = values.dtype.kind == "b"
    stored = group.create_dataset(name, data=values.view("i1") if boolean else values, **options)
    if boolean:
        stored.attrs["dtype"] = "bool"
    return stored


def write_group(file: h5py.File, name: str, dataset: xr.Dataset) -> Layout:
    group = file.require_group(name)
    scales, stored = {}, {}
    for key, variable in dataset.variables.items():
        stored[key] = _create(group, str(key), np.asarray(variable.values))
        stored[key].attrs.update(variable.attrs)
    for dim, size in dataset.sizes.items():
        scales[dim] = (
            stored[dim] if dim in stored else _create(group, str(dim), np.zeros(size, "i1"))
        )
        scales[dim].make_scale(str(dim) if dim in stored else f"{_BARE_DIMENSION}{size:10d}")
    for key, variable in dataset.variables.items():
        for axis, dim in enumerate(() if key in scales else variable.dims):
            h5py.h5ds.attach_scale(stored[key].id, scales[dim].id, axis)
    group.attrs.update(dataset.attrs)
    if others := [str(key) for key in dataset.coords if key not in scales]:
        group.attrs["coordinates"] = " ".join(others)
    parts = {"coords": dataset.coords, "data_vars": dataset.data_vars}
    return {
        part: {str(key): list(map(str, dataset.variables[key].dims)) for key in keys}
        for part, keys in parts.items()
    }


def _values(stored: h5py.Dataset) -> Any:
    if stored.dtype.kind == "O":
        return np.array(stored.asstr()[()], dtype=str)
    return stored[()].astype(bool) if stored.attrs.get("dtype") == "bool" else stored[()]


def _attrs(stored: h5py.Dataset) -> dict[str, Any]:
    ours = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "dtype")
    return {key: stored.attrs[key] for key in stored.attrs if key not in ours}


def read_group(file: h5py.File, name: str, layout: Layout) -> xr.Dataset:
    group = file[name]
    parts: dict[str, Any] = {
        part: {key: (dims, _values(s := group[key]), _attrs(s)) for key, dims in variables.items()}
        for part, variables in layout.items()
    }
    return xr.Dataset(**parts, attrs={k: v for k, v in group.attrs.items() if k != "coordinates"})


def outside_links(group: h5py.Group, depth: int = 0) -> list[str]:
    """HDF5 can take a group or an array from another file. Ours are plain, and never do."""
    links = []
    for name in group:
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if isinstance(item, h5py.Group) and depth < _DEEPEST:
            links += outside_links(item, depth + 1)
        elif not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            links.append(f"{group.name}/{name}".lstrip("/"))
        if links:
            break
    return links
