"""Checks that the `lava` command reads what h5py and the `nir` package write.

Usage: check_files.py LAVA graphs|spikes|data
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import nir
import numpy as np
import storage
from check import Desk


def put_graph(file: Any, ways: dict[str, storage.Way], weight: Any) -> None:
    """One Input, and for each way a Linear node with an Output of the way's name."""
    top, nodes = file.create_group("node"), file.create_group("node/nodes")
    top["type"], nodes["in/type"], nodes["in/shape"] = np.bytes_("NIRGraph"), "Input", weight.shape[1:]
    for name, way in ways.items():
        nodes[f"{name}/type"], nodes[f"to {name}/type"] = "Output", np.array([b"Linear"], "S20")
        nodes[name]["shape"] = h5py.Empty("i8")
        way(nodes[f"to {name}"], "weight", weight)
    edges = [edge for name in ways for edge in [("in", f"to {name}"), (f"to {name}", name)]]
    top.create_dataset("edges", data=edges, dtype=h5py.string_dtype(), compression="gzip")


def graphs(desk: Desk) -> None:
    """Each weight arrives as h5py reads it, and a bias that cannot be read is named."""
    path, weight = desk.folder / "model.nir", np.random.default_rng(0).uniform(0, 63, (90, 13))
    weight[:20] *= -1
    for label, file in storage.files(path):
        ways = {**storage.EXACT, **storage.OTHERS, **(storage.LARGE if label == "latest" else {})}
        with file:
            put_graph(file, ways, weight)
        desk.run(path, np.eye(13), "--dt-ms", 1)
        with h5py.File(path) as file:
            for name in ways:
                stored = file[f"node/nodes/to {name}/weight"].astype("f8")[...]
                assert np.array_equal(np.load(desk.folder / f"out/outputs/{name}.npy").T, stored), (label, name)
        print(f"{label}: {len(ways)} ways of storing a matrix were read")
    for version in ["earliest", "latest"]:
        for name, (way, words) in storage.REFUSED.items():
            with h5py.File(path, "w", libver=version) as file:
                put_graph(file, {"out": storage.dataset()}, weight)
                way(file["node/nodes/to out"], "bias", np.ones(90))
            fault = desk.refusal("check", path)
            assert "node `to out`: `bias`" in fault and words in fault and "damaged" not in fault, (name, fault)

    # The way out that the message gives for a link to another file.
    with h5py.File(path, "w") as file:
        put_graph(file, {"out": storage.external_link}, weight)
    with h5py.File(path) as file, h5py.File(desk.folder / "whole.h5", "w", userblock_size=512) as whole:
        file.copy("node", whole, expand_external=True)
    desk.run("whole.h5", np.eye(13))
    assert np.array_equal(np.load(desk.folder / "out/outputs/out.npy").T, weight)


def spikes(desk: Desk) -> None:
    """Populations are found among thousands, and their times are the decimals that were meant."""
    path, ids = desk.folder / "spikes.h5", np.arange(40)
    names = [*storage.EXACT, "fixed_text", "many_attributes", "large_attribute", "né" * 3000]
    tables = [f'[process.p{at}]\nfile = "spikes.h5#{name}"\n' for at, name in enumerate(names)]
    text = "".join(table + 'kind = "spike_times"\nrecord = ["spikes"]\n' for table in tables)
    (desk.folder / "net.toml").write_text("format = 1\ndt_ms = 0.1\nduration_ms = 61\n" + text, encoding="utf-8")
    for label, file in storage.files(path):
        with file:
            storage.put_populations(file)
            file.copy("spikes/many_attributes", "spikes/large_attribute")
            file["spikes/large_attribute/timestamps"].attrs["large"] = np.zeros(2000)
            others, group, plain = 2000 if label in ["earliest", "latest"] else 0, file["spikes"], file["spikes/half"]
            for name in [names[-1], *(f"population {number:0300}" for number in range(others))]:
                group[name] = plain
        desk.lava("run", "net.toml", "--out", "out", "--force")
        for at, name in enumerate(names):
            times, neurons = np.loadtxt(desk.folder / f"out/spikes/p{at}.csv", delimiter=",", skiprows=1).T
            assert np.array_equal(times[np.argsort(neurons)], np.maximum(ids**2 % 61, 0.1)), (label, name)
    print(f"{len(names)} populations were read in each layout of file")


def data(desk: Desk) -> None:
    """Each kind of observable that `nir.write_data` writes reaches the steps that it was made from."""
    graph = nir.NIRGraph.from_list(nir.Scale(np.ones(3)))
    nir.write(desk.folder / "model.nir", graph)
    random = np.random.default_rng(0)
    fired = random.random((2, 3000, 3)) < 0.3
    cases: list[tuple[Any, Any]] = []
    for dt in [1e-4, np.float32(1e-4), float(np.float32(1e-4))]:
        grid = nir.TimeGriddedData(fired, dt)
        events, late = grid.to_event(4000), grid.to_event(4000, time_shift=0.9e-4)
        single = nir.EventData(events.idx.astype("i2"), events.time.astype("f4"), 3, np.float32(0.3))
        twice = nir.EventData(np.hstack([events.idx] * 2), np.hstack([events.time, late.time]), 3, 0.3)
        cases += [(grid, fired), (events, fired), (late, fired), (single, fired), (twice, 2.0 * fired)]
    steps = np.arange(3000, dtype="f4")[None]
    cases.append((nir.EventData(0 * steps, steps * np.float32(1e-4), 3, 0.3), np.tile([1, 0, 0], (1, 3000, 1))))
    times, values = random.uniform(0, 0.3, (2, 20)), random.normal(size=(2, 20))
    valued = nir.ValuedEventData(random.integers(0, 3, (2, 20)), times, 3, 0.3 + 1e-15, values)
    cases.append((valued, valued.to_time_gridded(1e-4).data))
    for at, (observable, expected) in enumerate(cases):
        nodes = {"input": nir.NIRNodeData({"spikes": observable})}
        nir.write_data(desk.folder / "data.h5", nir.NIRGraphData(nodes), compression=["gzip", "lzf"][at % 2])
        summary = desk.lava("run", "model.nir", "--input=data.h5", "--dt-ms=0.1", "--out=out", "--force")
        assert np.array_equal(np.load(desk.folder / "out/outputs/output.npy"), expected), at
        assert not summary["warnings"], summary["warnings"]
    print(f"{len(cases)} data files were read")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (graphs, spikes, data)}
    with tempfile.TemporaryDirectory() as scratch:
        checks[sys.argv[2]](Desk(sys.argv[1], Path(scratch)))
