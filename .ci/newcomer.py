"""Checks the summaries that `.ci/newcomer` leaves in the current folder."""

import json
from pathlib import Path
from typing import Any

# The rates of D1 and D2 in an independent simulation, by dopamine, and the band of tests/suite/go_no_go.rs.
REFERENCE_HZ = {1: {"str_d1": 32.4, "str_d2": 8.7}, -1: {"str_d1": 8.6, "str_d2": 32.6}}
BAND = 0.2


def summary(program: str, dopamine: int, config: str) -> Any:
    run = json.loads(Path(f"{program}.{dopamine}.{config}.json").read_text())
    assert run["status"] == "complete", run
    assert bool(run.get("loihi")) == (config == "loihi2"), f"the {program} ran {config} on the wrong backend"
    return run


for program in ("command", "crate"):
    for config in ("cpu", "loihi2"):
        rates = {dopamine: summary(program, dopamine, config)["rates_hz"] for dopamine in REFERENCE_HZ}
        go, no_go = rates[1]["snr"], rates[-1]["snr"]
        print(f"the {program} on {config}: the SNr fires at {go:.1f} Hz for Go and {no_go:.1f} Hz for No-Go")
        assert go < 1.5 and 9 < no_go < 18, rates
        for dopamine, reference in REFERENCE_HZ.items():
            assert all(abs(rates[dopamine][name] / hz - 1) <= BAND for name, hz in reference.items()), rates
    fixed, chip = summary(program, 0, "cpu-fixed"), summary(program, 0, "loihi2")
    assert chip["rates_hz"]["str_d1"] > 0, chip
    assert chip["spike_digest"] == fixed["spike_digest"], f"the {program}'s spikes on the chip differ from fixed point"
