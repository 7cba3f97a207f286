#!/usr/bin/env python3
"""Time the benchmark networks on Brian2 and on lava, back to back, and print the comparison.

It builds lava, and installs Brian2 in a virtual environment under target/peers. It needs Python 3.11
and a C++ compiler. Run it on an idle machine; the first time takes about a quarter of an hour.
"""
import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PEERS = ROOT / "target" / "peers"
LAVA = ROOT / "target" / "release" / "lava"
PACKAGES = ["brian2==2.9.0", "numpy<2.3", "setuptools"]
NETWORKS = ["go_no_go", "cuba", "coba", "ei_20k", "stdp"]

Result = dict[str, Any]
Runner = Callable[[], Result]


def output_of(*command: object) -> Result:
    done = subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE)
    result: Result = json.loads(done.stdout)
    return result


def prepare() -> Path:
    """Builds lava and returns the interpreter that has Brian2."""
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    python = PEERS / "venv" / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", PEERS / "venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PACKAGES], check=True)
    return python


def file_of(network: str) -> Path:
    return ROOT / "examples" / "networks" / f"{network}.toml"


def lava(file: Path, *flags: object) -> Runner:
    return lambda: output_of(LAVA, "run", file, "--json", *flags)


def brian2(python: Path, network: str, threads: int) -> tuple[Result, Runner]:
    """Compiles a network and runs it once. The runner runs the compiled program again."""
    folder = PEERS / f"{network}-{threads}"
    first = output_of(python, ROOT / "benches" / "peer.py", "brian2", file_of(network), "--threads", threads,
                      "--build-dir", folder)

    def again() -> Result:
        subprocess.run(["./main", "--results_dir", "results/"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return first | {"run_s": float((folder / "results" / "last_run_info.txt").read_text().split()[0])}

    return first, again


def in_turn(repeat: int, *runners: Runner) -> list[Result]:
    """Each runner's result with its median times. They take turns, so that a drift in the machine's speed hits all."""
    rounds = [[runner() for runner in runners] for _ in range(repeat)]
    return [runs[0] | {key: statistics.median(run[key] for run in runs) for key in ("run_s", "build_s") if key in runs[0]}
            for runs in zip(*rounds)]


def mean_rate(result: Result) -> float:
    return float(statistics.mean(result["rates_hz"].values()))


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def against_brian2(python: Path, networks: list[str], repeat: int) -> None:
    heading("Network", "Brian2 (s)", "Its threads", "lava (s)", "Times as fast", "lava, 1 thread (s)", "lava, f32 (s)",
            "lava's build (s)", "Brian2's rate (Hz)", "lava's rate (Hz)")
    configs = ROOT / "examples" / "configs"
    for network in networks:
        file = file_of(network)
        _, peer = min((brian2(python, network, threads) for threads in (1, 2)), key=lambda pair: pair[0]["run_s"])
        chip = [lava(file, "--config", configs / "loihi2.toml")] if network == "go_no_go" else []
        theirs, ours, single, f32, *on_chip = in_turn(repeat, peer, lava(file), lava(file, "--threads", 1),
                                                      lava(file, "--config", configs / "cpu-f32.toml"), *chip)
        rows = [(network, ours, single["run_s"], f32["run_s"])] + [(f"{network}, chip", run, "", "") for run in on_chip]
        for label, run, *others in rows:
            row(label, theirs["run_s"], theirs["threads"], run["run_s"], theirs["run_s"] / run["run_s"], *others,
                run["build_s"], mean_rate(theirs), mean_rate(run))


def beside_a_busy_core(networks: list[str], repeat: int) -> None:
    heading("With one core kept busy", "Automatic (s)", "1 thread (s)", "Ratio")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            for network in networks:
                runs = in_turn(repeat, lava(file_of(network)), lava(file_of(network), "--threads", 1))
                automatic, single = (run["run_s"] for run in runs)
                row(network, automatic, single, automatic / single)
        finally:
            busy.kill()


def shapes_of_network(repeat: int) -> None:
    """What the number of populations costs, and what silence after a burst does."""
    head = "format = 1\ndt_ms = 0.1\nduration_ms = 4000\n"
    izhikevich = "kind = 'izhikevich'\na = 0.02\nb = 0.2\nc = -65\nd = 8\ntau_syn_ms = 15\ni_const = 5\nrecord = ['spikes']\n"
    cuba = file_of("cuba").read_text()
    cases = {
        "1 population of 10,000": head + f"[process.all]\nsize = 10000\n{izhikevich}",
        "1,000 populations of 10": head + "".join(f"[process.p{i}]\nsize = 10\n{izhikevich}" for i in range(1000)),
        "cuba": cuba,
        "cuba, silent after one burst": cuba.replace("e_l_mv = -49", "e_l_mv = -60").replace("[-60, -50]", "[-49, -48]"),
    }
    heading("Network", "Automatic (µs a step)", "1 thread (µs a step)", "Rate (Hz)")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "network.toml"
        for label, text in cases.items():
            file.write_text(text)
            runs = in_turn(repeat, lava(file), lava(file, "--threads", 1))
            row(label, *(1e6 * run["run_s"] / run["steps"] for run in runs), mean_rate(runs[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("networks", nargs="*", default=NETWORKS, help="names of files in examples/networks")
    parser.add_argument("--repeat", type=int, default=5, help="runs whose median is taken")
    args = parser.parse_args()
    against_brian2(prepare(), args.networks, args.repeat)
    beside_a_busy_core(args.networks, args.repeat)
    shapes_of_network(args.repeat)


if __name__ == "__main__":
    main()
