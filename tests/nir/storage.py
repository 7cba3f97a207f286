"""The ways in which h5py can store an array, link to it and lay out a file.

Run as a program with a folder, it writes the files of tests/data/hdf5.
"""

import ctypes
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5f, h5p, h5s, h5t

# Puts the values into the group under the name. What h5py then reads there is what is right.
Way = Callable[[Any, str, Any], Any]
VERSIONS = ["earliest", "v108", "v110", "v114", "latest"]


def library() -> Any:
    """The HDF5 library that h5py has loaded, for the properties that h5py does not offer."""
    return ctypes.CDLL(h5p.__file__)


def dataset(dtype: Any = None, **options: Any) -> Way:
    """An option for each axis is cut to the axes of the values. A `maxshape` of 0 is the axis's own length."""

    def put(group: Any, name: str, values: Any) -> None:
        own = {key: value[: values.ndim] if isinstance(value, tuple) else value for key, value in options.items()}
        if "maxshape" in own:
            own["maxshape"] = tuple(size if most == 0 else most for most, size in zip(own["maxshape"], values.shape))
        group.create_dataset(name, data=values.astype(dtype), **own)

    return put


def low_level(prepare: Callable[[Any, tuple[int, ...]], Any], kind: Any = h5t.IEEE_F64LE) -> Way:
    def put(group: Any, name: str, values: Any) -> None:
        properties = h5p.create(h5p.DATASET_CREATE)
        prepare(properties, (5, 2)[: values.ndim])
        h5d.create(group.id, name.encode(), kind, h5s.create_simple(values.shape), properties)
        group[name][...] = values

    return put


def implicit(properties: Any, chunk: tuple[int, ...]) -> None:
    properties.set_chunk(chunk)
    properties.set_alloc_time(h5d.ALLOC_TIME_EARLY)


def plain_edges(properties: Any, chunk: tuple[int, ...]) -> None:
    properties.set_chunk(chunk)
    properties.set_deflate(4)
    assert library().H5Pset_chunk_opts(ctypes.c_int64(properties.id), 2) == 0


def narrow_integers() -> Any:
    kind = h5t.STD_I16BE.copy()
    kind.set_precision(9)
    kind.set_offset(3)
    return kind


def grown(group: Any, name: str, values: Any) -> None:
    """Appended to row by row, and then cut back."""
    rest = values.shape[1:]
    array = group.create_dataset(name, (0, *rest), "f8", maxshape=(None, *rest), chunks=(3, *rest), compression="gzip")
    for row in [*values, *values[:7]]:
        array.resize(len(array) + 1, axis=0)
        array[-1] = row
    array.resize(len(values), axis=0)


def partly_written(group: Any, name: str, values: Any) -> None:
    chunk = (4, 3)[: values.ndim]
    group.create_dataset(name, values.shape, "f8", chunks=chunk, fillvalue=7)[9:18] = values[9:18]


def sparse(maxshape: Any) -> Way:
    """So many chunks that their index has pages, of which only some are written."""

    def put(group: Any, name: str, values: Any) -> None:
        array = group.create_dataset(name, (12_000, values.shape[1]), "f4", chunks=(1, 1), maxshape=maxshape)
        array[[0, 200, 10_100, 10_900, 11_999]] = values[:5]

    return put


def single_chunk(**options: Any) -> Way:
    return lambda group, name, values: group.create_dataset(name, data=values, chunks=values.shape, **options)


def linked(target: Callable[[Any, str], Any]) -> Way:
    def put(group: Any, name: str, values: Any) -> None:
        store = group.file.require_group("store")
        key = f"values {len(store)}"
        store[key] = values
        group[name] = target(group, key)

    return put


def chain_of_links(group: Any, key: str) -> Any:
    group.file[f"store/alias of {key}"] = h5py.SoftLink(f"./{key}")
    group["elsewhere"] = h5py.SoftLink("/store")
    return h5py.SoftLink(f"elsewhere//alias of {key}")


def named_type(group: Any, name: str, values: Any) -> None:
    group["kind"] = np.dtype(">f4")
    group.create_dataset(name, data=values, dtype=group["kind"])


TYPES = ["?", "i1", ">i2", "<i4", ">i8", ">u2", "u8", ">f2", "f4", ">f4", "longdouble"]
LEVELS = h5py.enum_dtype({f"level {value}": value for value in range(-64, 64)}, "i2")

# These keep whole numbers from 0 to 63 as they are, in one axis or in two.
EXACT: dict[str, Way] = {
    "contiguous": dataset(track_times=True),
    "compact": low_level(lambda properties, _: properties.set_layout(h5d.COMPACT)),
    "single": single_chunk(),
    "single_gzip": single_chunk(compression="gzip"),
    "implicit": low_level(implicit),
    "fixed": dataset(chunks=(7, 4), maxshape=(500, 30)),
    "all_filters": dataset(chunks=(7, 4), compression="gzip", shuffle=True, fletcher32=True),
    "extensible": dataset("u1", chunks=(1, 3), maxshape=(None, 0), fletcher32=True),
    "grown": grown,
    "lzf": dataset(chunks=(32, 13), compression="lzf", shuffle=True),
    "scaled_whole": dataset(">i4", chunks=(16, 5), scaleoffset=0, fillvalue=3),
    "half": dataset("f2"),
    "big_endian": dataset(">f8"),
    "enum": dataset(LEVELS),
    "named_type": named_type,
    "hard_link": linked(lambda group, key: group.file["store"][key]),
    "soft_link": linked(lambda _, key: h5py.SoftLink(f"/store/{key}")),
    "chain_of_links": linked(chain_of_links),
}

# These are for a matrix of any numbers.
OTHERS: dict[str, Way] = {
    **{f"type_{number}": dataset(kind) for number, kind in enumerate(TYPES)},
    "narrow_integers": low_level(lambda *_: None, narrow_integers()),
    "second_axis_grows": dataset(chunks=(6, 2), maxshape=(400, None), compression="gzip"),
    "both_axes_grow": dataset(chunks=(1, 1), maxshape=(None, None)),
    "both_axes_grow_gzip": dataset(chunks=(2, 3), maxshape=(None, None), compression="gzip"),
    "pages": dataset(chunks=(1, 1)),
    "pages_gzip": dataset(chunks=(1, 2), maxshape=(900, 0), compression="gzip"),
    "super_blocks": dataset(chunks=(1, 1), maxshape=(None, 0)),
    "vast_chunk": dataset("f4", chunks=(70_000, 1), maxshape=(None, 0), compression="gzip"),
    "lzf_skipped": dataset(chunks=(1, 2), compression="lzf"),
    "plain_edges": low_level(plain_edges),
    "scaled_double": dataset("f8", chunks=(16, 5), scaleoffset=3, compression="gzip"),
    "scaled_single": dataset(">f4", chunks=(16, 5), scaleoffset=2),
    "scaled_to_its_width": dataset("i1", chunks=(16, 5), scaleoffset=8),
    "scaled_wide": lambda group, name, values: dataset("i1", chunks=True, scaleoffset=0)(group, name, values * 4),
    "scaled_constant": lambda group, name, values: dataset("i4", scaleoffset=0)(group, name, values * 0 + 5),
    "partly_written": partly_written,
    "never_written": lambda group, name, values: group.create_dataset(name, values.shape, ">f4", fillvalue=1.5),
}

# These are slow to run, so they are tried in the latest format alone.
LARGE: dict[str, Way] = {"sparse_fixed": sparse(None), "sparse_extensible": sparse((None, 13))}


def external_link(group: Any, name: str, values: Any) -> None:
    other = Path(group.file.filename).with_name("other.h5")
    with h5py.File(other, "w") as file:
        file["values"] = values
    group[name] = h5py.ExternalLink(other.name, "/values")


def circle(group: Any, name: str, _: Any) -> None:
    group[name], group["back"] = h5py.SoftLink("back"), h5py.SoftLink(name)


def virtual(group: Any, name: str, values: Any) -> None:
    layout = h5py.VirtualLayout(values.shape, "f8")
    layout[...] = h5py.VirtualSource(".", group.create_dataset("source", data=values).name, values.shape)
    group.create_virtual_dataset(name, layout)


def raw_file(group: Any, name: str, values: Any) -> None:
    group.create_dataset(name, values.shape, "f8", external=[("raw.bin", 0, h5f.UNLIMITED)])


# Each with the words of its refusal.
REFUSED: dict[str, tuple[Way, str]] = {
    "external_link": (external_link, "a link to `/values` in the file `other.h5`"),
    "dangling_link": (lambda group, name, _: group.__setitem__(name, h5py.SoftLink("/gone")), "does not have"),
    "circle": (circle, "leads round in a circle"),
    "virtual": (virtual, "a virtual dataset is not supported; read the data with h5py"),
    "raw_file": (raw_file, "stored in other files is not supported"),
    "szip": (single_chunk(compression="szip"), "`szip` (4), is not supported"),
    "complex": (dataset("c16"), "where numbers belong"),
    "group": (lambda group, name, _: group.create_group(name), "is no array"),
}


def with_properties(path: Path, prepare: Callable[[Any], Any]) -> Any:
    properties = h5p.create(h5p.FILE_CREATE)
    prepare(properties)
    return h5py.File(h5f.create(bytes(path), h5f.ACC_TRUNC, fcpl=properties))


def share_messages(properties: Any) -> None:
    handle, every_kind = ctypes.c_int64(properties.id), 0x182A
    assert library().H5Pset_shared_mesg_nindexes(handle, 1) == 0
    assert library().H5Pset_shared_mesg_index(handle, 0, every_kind, 1) == 0


def files(path: Path) -> Iterator[tuple[str, Any]]:
    """Opens a new file at `path` in each of several layouts."""
    for version in VERSIONS:
        yield version, h5py.File(path, "w", libver=(version, "latest"))
    yield "user block", h5py.File(path, "w", userblock_size=2048)
    yield "paged", h5py.File(path, "w", libver="latest", fs_strategy="page", fs_persist=True)
    yield "short addresses", with_properties(path, lambda properties: properties.set_sizes(4, 4))
    yield "shared messages", with_properties(path, share_messages)
    h5py.get_config().track_order = True
    yield "ordered", h5py.File(path, "w", userblock_size=512)
    h5py.get_config().track_order = False


def put_populations(file: Any) -> None:
    """A population for each way. In all that can be read, neuron n fires at n² mod 61 ms, for n up to 39."""
    ids = np.arange(40, dtype=np.uint8)
    file["ids"], times = ids, ids.astype(float) ** 2 % 61
    for name, way in {**EXACT, **{name: way for name, (way, _) in REFUSED.items()}}.items():
        group = file.create_group(f"spikes/{name}")
        group["node_ids"] = file["ids"]
        way(group, "timestamps", times)
    for name, unit, others in [("fixed_text", np.bytes_("s\0\0"), 0), ("many_attributes", "s", 12)]:
        group = file.create_group(f"spikes/{name}")
        group["node_ids"], group["timestamps"] = file["ids"], (times / 1e3).astype("f4")
        group["timestamps"].attrs.update({"units": unit, **{f"note {number}": number for number in range(others)}})


if __name__ == "__main__":
    for libver in ["earliest", "latest"]:
        with h5py.File(Path(sys.argv[1]) / f"{libver}.h5", "w", libver=libver) as written:
            put_populations(written)
    (Path(sys.argv[1]) / "other.h5").unlink()
