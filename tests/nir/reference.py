"""A plain NumPy evaluation of a NIR graph, node by node, with nothing fused and no latency.

It shares no code with the importer. Arrays are [sample, ...] within a step and [sample, step, ...] over a run.
"""

from itertools import product
from typing import Any

import nir
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
NEURONS = (nir.I, nir.IF, nir.LI, nir.LIF, nir.CubaLI, nir.CubaLIF, nir.Threshold)


def exact(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)


def correlate(x: Array, weight: Array, stride: Any, padding: Any, dilation: Any, groups: int) -> Array:
    """PyTorch's convolution over any number of axes."""
    taps = np.array(weight.shape[2:])
    stride, dilation = (np.broadcast_to(value, taps.shape) for value in (stride, dilation))
    reach = dilation * (taps - 1)
    if isinstance(padding, str):
        pads = [(r // 2, r - r // 2) if padding == "same" else (0, 0) for r in reach]
    else:
        pads = [(p, p) for p in np.broadcast_to(padding, taps.shape)]
    x = np.pad(x, [(0, 0), (0, 0), *pads])
    extent = (np.array(x.shape[2:]) - reach - 1) // stride + 1
    x = x.reshape(len(x), groups, -1, *x.shape[2:])
    weight = weight.reshape(groups, -1, *weight.shape[1:])
    total = np.zeros((len(x), *weight.shape[:2], *extent))
    for tap in product(*map(range, taps)):
        window = [slice(t * d, t * d + (n - 1) * s + 1, s) for t, d, n, s in zip(tap, dilation, extent, stride)]
        at_tap: Any = (..., *tap)
        in_window: Any = (..., *window)
        total += np.einsum("gkc,bgc...->bgk...", weight[at_tap], x[in_window])
    return total.reshape(len(x), -1, *extent)


def linear(node: Any, x: Array) -> Array:
    if isinstance(node, nir.Affine | nir.Linear):
        return exact(x @ exact(node.weight).T + exact(getattr(node, "bias", 0)))
    if isinstance(node, nir.Scale):
        return x * exact(node.scale)
    if isinstance(node, nir.Conv1d | nir.Conv2d):
        y = correlate(x, exact(node.weight), node.stride, node.padding, node.dilation, int(node.groups))
        return y + exact(node.bias).reshape(-1, *[1] * (y.ndim - 2))
    if isinstance(node, nir.SumPool2d | nir.AvgPool2d):
        y = correlate(x, np.ones((x.shape[1], 1, *node.kernel_size)), node.stride, node.padding, 1, x.shape[1])
        return exact(y / np.prod(node.kernel_size)) if isinstance(node, nir.AvgPool2d) else y
    return x.reshape(len(x), -1) if isinstance(node, nir.Flatten) else x


class Evaluation:
    """One run. Neurons that close a loop without a delay are read as they were a step ago."""

    def __init__(self, graph: Any, dt: float, subtract: bool = False) -> None:
        self.graph, self.dt, self.subtract = graph, dt, subtract
        self.sent: dict[str, list[Array]] = {name: [] for name in graph.nodes}
        self.v: dict[str, Array] = {}
        self.i: dict[str, Array] = {}
        self.samples = 0
        self.ranked: list[str] = []

    def run(self, data: Array) -> dict[str, Array]:
        """What each node of neurons and each Output sends when the one Input gets `data`."""
        [source] = self.graph.inputs
        self.samples, self.sent[source] = len(data), list(exact(data).swapaxes(0, 1))
        self.ranked = self.order(source, set())
        kept = [name for name in self.ranked if isinstance(self.graph.nodes[name], (nir.Output, *NEURONS))]
        for step, name in product(range(data.shape[1]), kept):
            self.at(name, step)
        return {name: np.stack(self.sent[name], axis=1) for name in kept}

    def at(self, name: str, step: int) -> Array:
        if len(self.sent[name]) == step:
            x = self.arriving(name, step, name)
            self.sent[name].append(x if name in self.graph.outputs else self.step(name, x))
        return self.sent[name][step]

    def reaches_at_once(self, name: str, goal: str, seen: frozenset[str] = frozenset()) -> bool:
        node = self.graph.nodes[name]
        if name in seen or (isinstance(node, nir.Delay) and node.delay.min() > 0):
            return False
        onward = (target for source, target in self.graph.edges if source == name)
        return name == goal or any(self.reaches_at_once(target, goal, seen | {name}) for target in onward)

    def order(self, name: str, seen: set[str]) -> list[str]:
        seen.add(name)
        later: list[str] = []
        for source, target in self.graph.edges:
            if source == name and target not in seen:
                later = self.order(target, seen) + later
        return [name, *later]

    def arriving(self, name: str, step: int, reader: str | None) -> Array:
        """`reader` is the node that waits for this in the same step, if any."""
        sources = [source for source, target in self.graph.edges if target == name]
        return exact(sum(self.sending(source, step, reader) for source in sources))

    def sending(self, name: str, step: int, reader: str | None) -> Array:
        node = self.graph.nodes[name]
        if isinstance(node, (nir.Input, *NEURONS)):
            if reader and self.ranked.index(reader) <= self.ranked.index(name) and self.reaches_at_once(reader, name):
                step -= 1
            return self.at(name, step) if step >= 0 else self.silence(node)
        if isinstance(node, nir.Delay):
            lags = np.round(exact(node.delay) / self.dt).astype(int)
            due = [lag for lag in np.unique(lags) if lag <= step]
            parts = (self.arriving(name, step - lag, None if lag else reader) * (lags == lag) for lag in due)
            return sum(parts, self.silence(node))
        return linear(node, self.arriving(name, step, reader))

    def silence(self, node: Any) -> Array:
        return np.zeros((self.samples, *node.output_type["output"]))

    def step(self, name: str, x: Array) -> Array:
        node, dt = self.graph.nodes[name], self.dt
        if isinstance(node, nir.Threshold):
            return exact(x > node.threshold)
        if hasattr(node, "tau_syn"):
            i = self.i.get(name, exact(0))
            x = self.i[name] = i + dt / exact(node.tau_syn) * (exact(node.w_in) * x - i)
        if hasattr(node, "v_leak"):
            rest, tau = exact(node.v_leak), exact(node.tau_mem if hasattr(node, "tau_mem") else node.tau)
            v = self.v.get(name, rest)
            v = v + dt / tau * (rest - v + exact(node.r) * x)
        else:
            v = self.v.get(name, exact(0)) + dt * exact(node.r) * x
        if not hasattr(node, "v_threshold"):
            self.v[name] = v
            return v
        fired, reset = v > node.v_threshold, exact(node.v_reset)
        self.v[name] = np.where(fired, v - (exact(node.v_threshold) - reset) if self.subtract else reset, v)
        return exact(fired)
