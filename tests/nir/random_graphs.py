"""Random graphs of every type of node, built with the `nir` package, for steps of 1 ms."""

from typing import Any

import nir
import numpy as np
from reference import Array, linear

DT = 1e-3
SPIKING = ["IF", "LIF", "CubaLIF", "Threshold"]


class Maker:
    """Grows a chain of layers, with shortcuts and loops among its flat ones."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.nodes: dict[str, Any] = {}
        self.edges: list[tuple[str, str]] = []
        self.shapes: dict[str, tuple[int, ...]] = {}

    def graph(self) -> Any:
        shape = self.pick([(6,), (2, 14), (2, 12, 11), (4, 9, 12)])
        at = self.add(nir.Input(np.array(shape)), None, shape)
        for _ in range(self.pick([1, 2]) if len(shape) > 1 else 0):
            for _ in range(self.pick([1, 2, 3])):
                at = self.pick([self.conv, self.conv, self.pool, self.scale, self.delay])(at)
            at = self.neurons(at, SPIKING)
        if len(shape) > 1:
            at = self.apply(nir.Flatten({"input": np.array(self.shapes[at])}, 0, -1), at)
        layers = [at]
        for _ in range(self.pick([1, 2, 3])):
            at = self.dense(at, self.pick([3, 5, 8]))
            at = self.pick([self.scale, self.delay, lambda at: self.dense(at, 4), lambda at: at])(at)
            at = self.neurons(at, [*SPIKING, *SPIKING, "LI", "CubaLI"])
            if self.random.random() < 0.5:
                self.join(self.pick(layers), at)
            layers.append(at)
            if self.random.random() < 0.5 and type(self.nodes[at]).__name__ in SPIKING:
                self.join(at, self.pick(layers[1:]))
        at = self.pick([lambda at: at, self.delay, lambda at: self.dense(at, 2)])(at)
        at = self.neurons(at, ["I", "LI"]) if self.random.random() < 0.3 else at
        self.nodes["output"] = nir.Output(np.array(self.shapes[at]))
        # The package's own check refuses groups and kernels that are not square.
        return nir.NIRGraph(self.nodes, [*self.edges, (at, "output")], type_check=False)

    def pick(self, choices: list[Any]) -> Any:
        return choices[self.random.integers(len(choices))]

    def between(self, low: float, high: float, shape: tuple[int, ...]) -> Array:
        return self.random.uniform(low, high, shape)

    def add(self, node: Any, source: str | None, shape: tuple[int, ...]) -> str:
        name = f"{type(node).__name__.lower()}{len(self.nodes)}"
        self.nodes[name], self.shapes[name] = node, shape
        self.edges += [(source, name)] if source else []
        return name

    def apply(self, node: Any, at: str) -> str:
        return self.add(node, at, linear(node, np.zeros((1, *self.shapes[at]))).shape[1:])

    def join(self, source: str, target: str) -> None:
        self.edges.append((self.dense(source, self.shapes[target][0]), target))

    def weights(self, *shape: int) -> Array:
        return np.asarray(self.random.normal(0.3, 1.0, shape) / np.sqrt(np.prod(shape[1:])))

    def dense(self, at: str, size: int) -> str:
        weight = self.weights(size, self.shapes[at][0])
        return self.apply(self.pick([nir.Linear(weight), nir.Affine(weight, self.between(-0.1, 0.3, (size,)))]), at)

    def scale(self, at: str) -> str:
        shape = self.shapes[at]
        varying = self.pick([shape, (shape[0], *[1] * (len(shape) - 1))])
        return self.apply(nir.Scale(self.between(0.5, 1.5, varying) * np.ones(shape)), at)

    def delay(self, at: str) -> str:
        shape = self.shapes[at]
        return self.apply(nir.Delay(self.random.integers(0, 4, self.pick([shape, ()])) * np.full(shape, DT)), at)

    def conv(self, at: str) -> str:
        channels, *extent = self.shapes[at]
        groups, padding = self.pick([1, 2]), self.pick([0, 1, 2, "same", "valid"])
        taps = [self.pick([1, 2, 3]) if length > 4 else 1 for length in extent]
        weight, bias = self.weights(4, channels // groups, *taps), self.between(0, 0.2, (4,)) * self.pick([0, 1])
        stride, dilation = 1 if padding == "same" else self.pick([1, 2]), self.pick([1, 2])
        if len(extent) == 1:
            return self.apply(nir.Conv1d(extent[0], weight, stride, padding, dilation, groups, bias), at)
        return self.apply(nir.Conv2d(tuple(extent), weight, stride, padding, dilation, groups, bias), at)

    def pool(self, at: str) -> str:
        if len(self.shapes[at]) < 3 or min(self.shapes[at][1:]) < 3:
            return at
        kernel, stride, padding = (self.random.integers(low, low + 2, 2) for low in (2, 1, 0))
        return self.apply(self.pick([nir.SumPool2d, nir.AvgPool2d])(kernel, stride, padding), at)

    def neurons(self, at: str, kinds: list[str]) -> str:
        shape, kind = self.shapes[at], self.pick(kinds)
        given = {"threshold" if kind == "Threshold" else "v_threshold": (0.3, 1.0)} if kind in SPIKING else {}
        if kind in ("IF", "LIF", "CubaLIF"):
            given["v_reset"] = (-0.2, 0.1)
        if kind in ("I", "IF"):
            given["r"] = (300, 900)
        elif kind != "Threshold":
            given |= {"r": (1, 3), "v_leak": self.pick([(0, 0), (-0.1, 0.2)])}
            times = ["tau_mem", "tau_syn"] if kind.startswith("Cuba") else ["tau"]
            given |= dict.fromkeys(times, (2 * DT, 6 * DT)) | ({"w_in": (1, 2)} if len(times) > 1 else {})
        values = {key: self.between(low, high, shape) for key, (low, high) in given.items()}
        return self.add(getattr(nir, kind)(**values), at, shape)
