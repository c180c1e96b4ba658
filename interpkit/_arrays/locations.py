"""Where an array's data lies, so that two handles on the same data can be recognised.

A result is written while its input is still being read, so ``out`` must lie elsewhere. None of
the libraries that are known here is imported.
"""

from __future__ import annotations

import mmap
import os
import sys
import weakref
from collections.abc import Hashable, Iterator
from contextlib import nullcontext, suppress
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array

# The options of fsspec's file systems that say which server, account or archive is meant.
_SERVER_OPTIONS = "endpoint_url", "host", "port", "account_name", "fo"


class Span(NamedTuple):
    """The bytes of a file that an array occupies. Without strides, they are contiguous."""

    position: int
    shape: tuple[int, ...]
    itemsize: int = 1
    strides: tuple[int, ...] | None = None


class Location(NamedTuple):
    """A file, folder or object that holds data, and which part of it, if that is known."""

    container: Hashable
    #: The name of the array, in a container that holds several.
    member: Hashable | None = None
    span: Span | None = None


class _Mapping(NamedTuple):
    """A file that is mapped into memory."""

    #: The ways in which the file is known.
    containers: list[Hashable]
    #: The address that the file's first byte would have.
    origin: int
    #: Whether writing to the memory changes the file. Under copy-on-write it does not.
    is_shared: bool


_mappings: weakref.WeakKeyDictionary[mmap.mmap, _Mapping | None] = weakref.WeakKeyDictionary()


def _file(handle: Any) -> list[Hashable]:
    """Identify a file or folder, by path or descriptor, whatever links lead to it."""
    try:
        status = os.stat(handle)
    except (OSError, TypeError, ValueError):
        return []
    # Some network file systems number no files.
    return [(status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(handle)]


def _address(array: Array) -> int:
    return int(array.__array_interface__["data"][0])


def _mapping_from_linux(address: int) -> _Mapping | None:
    """Ask the kernel, which also knows of plain `mmap` objects, and of files since renamed."""
    with open("/proc/self/maps", "rb") as table:
        for line in table:
            extent, permissions, offset, device, inode, *path = line.rstrip(b"\n").split(None, 5)
            start, stop = (int(end, 16) for end in extent.split(b"-"))
            if start <= address < stop and int(inode):
                # On layered file systems, these numbers are not the ones that `stat` gives.
                containers = [("mapped", device, inode), *_file(b"".join(path))]
                return _Mapping(containers, start - int(offset, 16), permissions.endswith(b"s"))
    return None


def _mapping_from_numpy(owner: Array) -> _Mapping | None:
    if not isinstance(owner, np.memmap) or owner.filename is None:
        return None
    return _Mapping(_file(owner.filename), _address(owner) - owner.offset, owner.mode != "c")


def _mapping(array: Array) -> _Mapping | None:
    """The file that an array is mapped from, if there is one."""
    owner, base = array, array.base
    while base is not None and not isinstance(base, mmap.mmap):
        owner = base if isinstance(base, np.ndarray) else owner
        # The views of `numpy.lib.stride_tricks` reach their array through an object that is none.
        base = base.obj if isinstance(base, memoryview) else getattr(base, "base", None)
    if base is None or not array.size:
        return None
    if base not in _mappings:
        try:
            _mappings[base] = _mapping_from_linux(_address(array))
        except OSError:
            _mappings[base] = _mapping_from_numpy(owner)
    return _mappings[base]


def _of_array(array: Array, is_written: bool) -> Iterator[Location]:
    mapping = _mapping(array)
    if mapping is not None and (mapping.is_shared or not is_written):
        span = Span(_address(array) - mapping.origin, array.shape, array.itemsize, array.strides)
        yield from (Location(container, None, span) for container in mapping.containers)


def _beneath_wrappers(system: Any, path: str) -> tuple[Any, str]:
    """The fsspec file system that holds a path, under any caches and prefixes, and its path."""
    while True:
        kinds = {kind.__name__ for kind in type(system).__mro__}
        if "AsyncFileSystemWrapper" in kinds:
            system = system.sync_fs
        elif "CachingFileSystem" in kinds:
            system = system.fs
        elif "DirFileSystem" in kinds:
            system, path = system.fs, f"{system.path.rstrip('/')}/{path}"
        else:
            return system, path


def _server(system: Any) -> str:
    """What tells one of fsspec's file systems from another that has the same paths."""
    options = getattr(system, "storage_options", {})
    options = {**(options.get("client_kwargs") or {}), **options}
    return repr([system.protocol, *map(options.get, _SERVER_OPTIONS)])


def _of_zarr(array: Any) -> Iterator[Location]:
    # Zarr 2 may keep the chunks apart from the metadata.
    store, name = getattr(array, "chunk_store", None), array.path
    store = array.store if store is None else store
    while (inner := getattr(store, "_store", None)) is not None:
        store = inner
    # A store in memory is a dict, which several stores may share.
    entries = getattr(store, "_store_dict", getattr(store, "_mutable_mapping", store))
    yield Location(id(entries), name)
    root = getattr(store, "root", getattr(store, "path", None))
    if not isinstance(root, str | os.PathLike):
        if hasattr(array, "store_path"):
            yield Location(str(array.store_path))
        return
    system, root = _beneath_wrappers(getattr(store, "fs", None), os.fspath(root))
    if system is not None and "file" not in np.atleast_1d(system.protocol):
        yield Location((_server(system), f"{root.rstrip('/')}/{name}".strip("/")))
    elif os.path.isfile(root):
        yield from (Location(archive, name) for archive in _file(root))
    else:
        yield from map(Location, _file(os.path.join(root, name)))


def _hdf5_file(file: Any) -> list[Hashable]:
    """Identify an open HDF5 file, if its driver reads from one file on disk."""
    if file.driver == "sec2":
        return _file(file.id.get_vfd_handle())
    return _file(file.filename) if file.driver in ("stdio", "windows", "direct") else []


def _of_h5py(dataset: Any) -> Iterator[Location]:
    # HDF5 itself knows a dataset by any link, and through a file that was opened twice.
    yield Location(dataset.id)
    yield from _of_hdf5_on_disk(dataset, set())


def _of_hdf5_on_disk(dataset: Any, seen: set[Hashable]) -> Iterator[Location]:
    """The files that hold a dataset's values. `seen` has the virtual sources met so far."""
    h5py, file = sys.modules["h5py"], dataset.file
    on_disk, span = _hdf5_file(file), None
    if (position := dataset.id.get_offset()) is not None:
        span = Span(position, (dataset.id.get_storage_size(),))
    # Every link leads to the same address. Other libraries know only the name.
    for member in (dataset.name, h5py.h5o.get_info(dataset.id).addr):
        yield from (Location(container, member, span) for container in on_disk)
    for path, position, size in dataset.external or ():
        span = Span(position, (min(size, dataset.nbytes),))
        yield from (Location(container, None, span) for container in _file(path))
    for source in dataset.virtual_sources() if dataset.is_virtual else ():
        is_here, name = source.file_name == ".", "/" + source.dset_name.lstrip("/")
        path = os.path.join(os.path.dirname(file.filename), source.file_name)
        containers = on_disk if is_here else _file(path) or _file(path := source.file_name)
        if (key := (*containers, name)) in seen:
            continue
        seen.add(key)
        yield from (Location(container, name) for container in containers)
        # The name may be a link, even into a third file, or that of another virtual dataset.
        with (
            suppress(KeyError, OSError),
            nullcontext(file) if is_here else h5py.File(path, "r") as source_file,
        ):
            yield from _of_hdf5_on_disk(source_file[name], seen)


def _of_netcdf(variable: Any) -> Iterator[Location]:
    yield Location(("netCDF", variable._grpid), variable._varid)
    group = variable.group()
    name = f"{group.path.rstrip('/')}/{variable.name}"
    yield from (Location(container, name) for container in _file(group.filepath()))


def _of_netcdf_files(joined: Any) -> Iterator[Location]:
    """A variable of an ``MFDataset``, which joins one variable from each of its files."""
    for variable in joined._recVar:
        yield from _of_netcdf(variable)


def _of_nibabel(proxy: Any) -> Iterator[Location]:
    file = proxy.file_like
    span = Span(proxy.offset, proxy.shape, proxy.dtype.itemsize)
    for container in _file(file.fileno() if hasattr(file, "fileno") else file):
        yield Location(container, None, span)


_STORES = [
    ("zarr", "Array", _of_zarr),
    ("h5py", "Dataset", _of_h5py),
    ("netCDF4", "Variable", _of_netcdf),
    ("netCDF4._netCDF4", "_Variable", _of_netcdf_files),
    ("nibabel.arrayproxy", "ArrayProxy", _of_nibabel),
]


def _locations(array: Any, is_written: bool = False) -> list[Location]:
    """All that is known of where an array or a store keeps its data."""
    if isinstance(array, np.ndarray):
        return list(_of_array(array, is_written))
    if type(array).__module__.startswith(("h5py.", "h5netcdf.")):
        # These wrap a dataset of h5py's, as its ``astype`` does.
        array = getattr(array, "_dset", getattr(array, "_h5ds", array))
    locations = [Location(id(array))]
    for module, name, locate in _STORES:
        if isinstance(array, getattr(sys.modules.get(module), name, ())):
            # A handle on memory, or on a server, has no file. What was found before that counts.
            with suppress(AttributeError, OSError, ValueError):
                locations.extend(locate(array))
    return locations


def _phantom(span: Span) -> Array:
    """An array whose addresses are a span's positions, to compare. It must never be read."""
    # NumPy takes an address of zero for no address at all.
    layout = {"data": (span.position + 4096, True), "shape": span.shape, "strides": span.strides}
    interface = {**layout, "typestr": f"V{span.itemsize}", "version": 3}
    return np.asarray(SimpleNamespace(__array_interface__=interface))


def _coincide(first: Location, second: Location) -> bool:
    if first.container != second.container:
        return False
    if first.span is not None and second.span is not None:
        return bool(np.shares_memory(_phantom(first.span), _phantom(second.span)))
    return first.member is None or second.member is None or first.member == second.member


def overwrites(out: Any, source: Any) -> bool:
    """Whether writing to `out` is known to change `source`. Each is an array or a store."""
    if isinstance(out, np.ndarray) and isinstance(source, np.ndarray):
        if np.shares_memory(out, source):
            return True
        if out.base is None or source.base is None:
            return False
    if not (written := _locations(out, is_written=True)):
        return False
    return any(_coincide(read, target) for read in _locations(source) for target in written)
