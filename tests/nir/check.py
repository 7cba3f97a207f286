"""Checks the `lava` command against NumPy, the `nir` package and libsonata.

Usage: check.py LAVA graphs|damaged|exports|sonata|published [FOLDER OF THE PUBLISHED MODELS]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import libsonata
import nir
import numpy as np
from random_graphs import DT, Maker
from reference import Array, Evaluation

ROOT = Path(__file__).resolve().parents[2]
CHIP = str(ROOT / "examples/configs/loihi2.toml")
GRAPHS = 60
# The published models, each with its step in ms and the chance of an input spike in a step.
PUBLISHED = {"braille_noDelay_bias_zero": (0.1, 0.1), "cnn_sinabs": (1000.0, 0.02)}


class Desk:
    """Runs the command in a scratch folder."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder = Path(binary).resolve(), folder

    def lava(self, *arguments: Any) -> Any:
        command = [str(self.binary), *map(str, arguments), "--json"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{arguments}: {done.stderr}"
        return json.loads(done.stdout)

    def refusal(self, *arguments: Any) -> str:
        command = [str(self.binary), *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        assert done.returncode == 2, f"{arguments}: {done.stderr}"
        return done.stderr

    def run(self, model: Any, data: Array, *options: Any) -> Any:
        np.save(self.folder / "data.npy", data)
        return self.lava("run", model, "--input", "data.npy", "--out", "out", "--force", *options)

    def output(self, like: Array) -> Array:
        return np.asarray(np.load(self.folder / "out/outputs/output.npy").reshape(like.shape))

    def spikes(self, node: str, like: Array, dt_ms: float) -> Array:
        lines = (self.folder / f"out/spikes/{node.replace('.', '%2E')}.csv").read_text().splitlines()[1:]
        times, neurons = np.array([line.split(",") for line in lines], dtype=float).reshape(-1, 2).T
        dense = np.zeros((like.shape[0] * like.shape[1], like[0, 0].size))
        dense[np.round(times / dt_ms).astype(int) - 1, neurons.astype(int)] = 1
        return dense.reshape(like.shape)


def random_input(graph: Any, seed: int, samples: int, steps: int, share: float) -> Array:
    [shape] = graph.input_type.values()
    return (np.random.default_rng(seed).random((samples, steps, *shape)) < share).astype(np.float64)


def random_case(desk: Desk, seed: int) -> tuple[Array, dict[str, Array], list[Any]]:
    """Writes a graph to `model.nir`, and returns its input, what it should send, and the options for it."""
    graph, subtract = Maker(seed).graph(), seed % 3 == 0
    nir.write(desk.folder / "model.nir", graph)
    data = random_input(graph, seed, 2, 30, 0.4)
    if seed % 4 == 0:
        data *= np.random.default_rng(seed).uniform(-1, 2, data.shape)
    options = ["--dt-ms", DT * 1e3, "--reset", "subtract" if subtract else "value"]
    return data, Evaluation(graph, DT, subtract).run(data), options


def graphs(desk: Desk) -> None:
    """Random graphs equal NumPy in f64, and with fine weights the chip misplaces under 1% of their spikes."""
    total, misplaced = 0.0, 0.0
    for seed in range(GRAPHS):
        data, expected, options = random_case(desk, seed)
        spiking = desk.run("model.nir", data, *options)["rates_hz"]
        assert np.allclose(desk.output(expected["output"]), expected["output"], rtol=1e-9, atol=1e-12), seed
        for node in spiking:
            assert np.array_equal(desk.spikes(node, expected[node], 1), expected[node]), (seed, node)
        summary = desk.run("model.nir", data, *options, "--config", CHIP, "--fine-weights")
        assert not summary["saturations"], (seed, summary["saturations"])
        wrong = sum(np.abs(desk.spikes(node, expected[node], 1) - expected[node]).sum() for node in spiking)
        if wrong == 0:
            error = np.abs(desk.output(expected["output"]) - expected["output"]).max()
            assert error <= 0.01 * np.abs(expected["output"]).max() + 1e-3, (seed, error)
        total, misplaced = total + sum(expected[node].sum() for node in spiking), misplaced + wrong
    print(f"{GRAPHS} graphs, {total:.0f} spikes: none misplaced in f64, {misplaced:.0f} on the chip")
    assert total > 1000 * GRAPHS and misplaced < 0.01 * total


def damaged(desk: Desk) -> None:
    """A file that lies about a size, holds itself or has bytes changed is refused or read, but never crashes."""
    path = desk.folder / "model.nir"

    def check() -> str:
        done = subprocess.run([desk.binary, "check", path], capture_output=True, text=True, check=False, timeout=60)
        assert done.returncode in (0, 2) and "panicked" not in done.stderr, done.stderr
        return done.stderr if done.returncode else ""

    graph = nir.NIRGraph.from_list(nir.Linear(np.ones((2, 3))), nir.IF(np.ones(2), np.ones(2)))
    nir.write(path, graph)
    whole, random, refused = path.read_bytes(), np.random.default_rng(0), 0
    with h5py.File(path, "a") as file:
        del file["node/nodes/linear/weight"]
        file.create_dataset("node/nodes/linear/weight", shape=(1 << 20, 1 << 20), dtype="f4", chunks=(64, 64))
    assert "node `linear`: `weight` declares the shape [1048576, 1048576]" in check()
    with h5py.File(path, "a") as file:
        del file["node/nodes/linear/type"]
        file.create_dataset("node/nodes/linear/type", data=np.full(1 << 22, b"a"), compression="gzip")
    assert "`type` declares the shape [4194304]" in check()
    with h5py.File(path, "a") as file:
        file["node/nodes/again"] = file["node"]
    assert "nested 32 deep" in check()
    for _ in range(300):
        changed = np.frombuffer(whole, np.uint8).copy()
        changed[random.choice(np.flatnonzero(changed), 2) + random.integers(-1, 1, 2)] = random.integers(0, 256, 2)
        path.write_bytes(changed.tobytes())
        refused += bool(check())
    print(f"{refused} of 300 files with changed bytes were refused")
    assert refused > 0


def exports(desk: Desk) -> None:
    """`nir.read` opens and checks each export, which then computes what the original does."""
    for seed in range(GRAPHS // 2):
        data, expected, options = random_case(desk, seed)
        graph = nir.read(desk.folder / "model.nir", type_check=False)
        before = {target: source for source, target in graph.edges}
        last = before["output"]
        if isinstance(graph.nodes[last], nir.Delay) and not graph.nodes[last].delay.any():
            last = before[last]
        np.save(desk.folder / "data.npy", data)
        sender = last if last in expected else "output"
        desk.lava("export", "model.nir", "--out=again.nir", "--force", "--input=data.npy", "--output", sender, *options)
        again = nir.read(desk.folder / "again.nir")
        assert again.metadata["dt"] == DT and nir.serialization.read_version(desk.folder / "again.nir") == "1.0.8"
        # The source of a delayed bias has an Input of its own, without weight.
        spare = [name for name in again.inputs if name != "input0"]
        np.save(desk.folder / "none.npy", np.zeros((2, 30, 1)))
        feeds = ["--input=input0=data.npy", *(f"--input={name}=none.npy" for name in spare)]
        np.save(desk.folder / "data.npy", data.reshape(2, 30, -1))
        desk.lava("run", "again.nir", "--out=out", "--force", *feeds)
        [sent] = (np.load(path) for path in (desk.folder / "out/outputs").iterdir())
        assert np.allclose(sent.reshape(expected["output"].shape), expected["output"]), seed
    desk.lava("export", ROOT / "tests/data/faults/nir/idle_source.toml", "--out=idle.nir")
    assert ("in", "output_in") in nir.read(desk.folder / "idle.nir").edges
    # More names than one collection of the heap holds, in a file that h5py can go on to change.
    names = [f"source ü {number:0100}" for number in range(100)] + ["long" * 2000]
    tables = "".join(f'[process."{name}"]\nkind = "poisson"\nsize = 1\nrate_hz = 1\n' for name in names)
    (desk.folder / "many.toml").write_text("format = 1\ndt_ms = 1\n" + tables, encoding="utf-8")
    desk.lava("export", "many.toml", "--out=many.nir")
    with h5py.File(desk.folder / "many.nir", "a") as file:
        file["node/metadata/note"] = "changed"
        file.copy(f"node/nodes/{names[0]}", "node/nodes/copy")
    assert sorted(nir.read(desk.folder / "many.nir").inputs) == sorted([*names, "copy"])
    print(f"nir.read opened {GRAPHS // 2 + 2} exports")


def sonata(desk: Desk) -> None:
    """libsonata reads our spikes, and `spike_times` reads them as BMTK lays them out, now and formerly."""
    times, ids = [0.3, 0.1, 2.5, 0.3], [2, 0, 1, 0]
    with h5py.File(desk.folder / "bmtk.h5", "w") as file:
        for name, unit, factor in [("v1", "ms", 1.0), ("lgn", "s", 1e-3)]:
            group = file.create_group(f"spikes/{name}")
            group.attrs.create("sorting", 0, dtype=h5py.enum_dtype({"none": 0, "by_id": 1, "by_time": 2}, "u1"))
            group.create_dataset("timestamps", data=np.array(times) * factor, compression="gzip").attrs["units"] = unit
            group["node_ids"] = np.array(ids, dtype=np.uint64)
    with h5py.File(desk.folder / "old.h5", "w") as file:
        file["spikes/timestamps"], file["spikes/gids"] = times, ids
    sources = {"v1": '"bmtk.h5#v1"', "lgn": '"bmtk.h5#lgn"', "old": '"old.h5"'}
    tables = [f"[process.{name}]\nfile = {path}\n" for name, path in sources.items()]
    tables.append("[process.silent]\ntimes_ms = []\n")
    text = "".join(table + 'kind = "spike_times"\nrecord = ["spikes"]\n' for table in tables)
    (desk.folder / "net.toml").write_text("format = 1\ndt_ms = 0.1\nduration_ms = 3\n" + text)
    desk.lava("run", "net.toml", "--out", "out", "--sonata")
    reader = libsonata.SpikeReader(str(desk.folder / "out/spikes/spikes.h5"))
    assert sorted(reader.get_population_names()) == ["lgn", "old", "silent", "v1"]
    for name in sources:
        assert reader[name].get() == [(0, 0.1), (0, 0.3), (2, 0.3), (1, 2.5)], reader[name].get()
        assert reader[name].get(node_ids=[0], tstart=0.2) == [(0, 0.3)]
        assert reader[name].time_units == "ms"
    assert reader["silent"].get_dict()["node_ids"].size == 0
    print("libsonata read 4 populations")


def published(desk: Desk, folder: str) -> None:
    """The published networks equal NumPy spike for spike in f64. Prints how close the chip comes."""
    print("| Model | Weights | Spikes in f64 | On the chip | In the same step | Output spikes | Counts off by | Same winner |")
    for name, (dt_ms, share) in PUBLISHED.items():
        path = Path(folder).resolve() / f"{name}.nir"
        graph = nir.read(path)
        data = random_input(graph, 0, 20, 100, share)
        expected = Evaluation(graph, dt_ms / 1e3).run(data)
        desk.run(path, data, "--dt-ms", dt_ms)
        for node, spikes in expected.items():
            assert spikes.any() and np.array_equal(desk.spikes(node, spikes, dt_ms), spikes), (name, node)
        counts = expected.pop("output").sum(axis=1)
        total = sum(spikes.sum() for spikes in expected.values())
        for label, options in [("8 bits", []), ("fine", ["--fine-weights"])]:
            summary = desk.run(path, data, "--dt-ms", dt_ms, "--config", CHIP, *options)
            chip = {node: desk.spikes(node, spikes, dt_ms) for node, spikes in expected.items()}
            sent = sum(spikes.sum() for spikes in chip.values())
            same = sum((chip[node] * spikes).sum() for node, spikes in expected.items()) / total
            totals = np.array(summary["outputs"][0]["totals"])
            off = np.abs(totals - counts).sum() / counts.sum()
            winners = (totals.argmax(axis=1) == counts.argmax(axis=1)).sum()
            outputs = f"{counts.sum():,.0f} | {off:.1%} | {winners} of 20"
            print(f"| `{name.split('_no')[0]}` | {label} | {total:,.0f} | {sent:,.0f} | {same:.1%} | {outputs} |")
            assert abs(sent / total - 1) < 0.05 and not summary["saturations"]


if __name__ == "__main__":
    checks: dict[str, Any] = {check.__name__: check for check in (graphs, damaged, exports, sonata, published)}
    with tempfile.TemporaryDirectory() as scratch:
        checks[sys.argv[2]](Desk(sys.argv[1], Path(scratch)), *sys.argv[3:])
