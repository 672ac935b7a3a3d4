"""One long run in lockstep, with faults at random on every link."""

import json
import re
import time
from typing import get_args

import numpy as np
import tomli_w
from jobs import PATIENCE_S, Job, open_recording

from gse import load_bench, rerun
from gse.faults import WireFaultKind

ST16 = {"model": "st16", "quaternion_order": "scalar_last", "quaternion_sense": "inertial_to_sensor"}
BENCHES = {
    "grace-fo": {"preset": "grace-fo"},
    "other-models": {
        "preset": "grace",
        "devices": {
            "tracker1": {"mode": "polled", "url": "emulator://trackers"},
            "tracker2": ST16 | {"url": "emulator"},
            "magnetometer": {"model": "vn100", "rate_hz": 4},
            "rods": {"model": "motoron"},
            "thrusters": {"model": "modbus-valves"},
            "gyro": {"model": "stim300", "rate_hz": 125, "datagram": 0x90},
        },
    },
    "nggm": {"preset": "nggm"},
    "jason-3": {"preset": "jason-3"},
}
KINDS = (*get_args(WireFaultKind), "silence")
MEAN_INTERVAL_S = 600
"""Between the faults of one device. They overlap freely."""
LONGEST_FAULT_S = 60
CALM_S = 600
"""At the end, in which everything must come back."""
MOST_GROWTH_MB = 30
LEAST_IN_DEADBAND = 0.99
_BAD_EVENT = re.compile("did not confirm|not finite|^fsw: .*(stuck|dead)")
"""No actuator has a fault of its own, so none may be given up."""


def random_faults(devices, seconds, draw):
    for device in devices:
        at = 0.0
        while (at := at + draw.expovariate(1 / MEAN_INTERVAL_S)) < seconds - CALM_S:
            yield {
                "device": device,
                "kind": draw.choice(KINDS),
                "at": round(at, 3),
                "duration": round(draw.uniform(0.1, LONGEST_FAULT_S), 3),
                "probability": draw.choice((0.05, 0.3, 1.0)),
                "seconds": draw.choice((0.02, 0.15, 0.9, 3.0)),
            }


def _watch(job, packets):
    """Megabytes and open descriptors of the runner and its children, for as long as the recording grows."""
    samples, size, grown_s = [], 0, time.monotonic()
    while not job.has_ended() and time.monotonic() - grown_s < PATIENCE_S + 600 * (size == 0):  # It may be compiling.
        if packets.exists() and packets.stat().st_size > size:
            size, grown_s = packets.stat().st_size, time.monotonic()
            about = [each.as_dict(["memory_info", "num_fds"]) for each in job.family() if each.is_running()]
            if len(about) > 1 and all(each["memory_info"] and each["num_fds"] for each in about):
                samples.append(np.sum([(each["memory_info"].rss / 1e6, each["num_fds"]) for each in about], axis=0))
        time.sleep(0.5)
    return np.array(samples)


def _not_recovered(devices, tables):
    end_s, found = tables["estimate"]["time_gps_s"][-1], []
    for name in devices:
        timeouts = tables[f"{name}_link"][f"{name}_link_timeouts"]
        frames = tables[f"{name}_link"][f"{name}_link_frames"]
        last_minute = tables[f"{name}_link"]["time_gps_s"] > end_s - 60
        if np.ptp(timeouts[last_minute]) or not np.ptp(frames[last_minute]):
            found.append(f"{name} is not working at the end")
    return found + [text for text in tables["event"]["event_text"] if _BAD_EVENT.search(text)]


def endure(name, seconds, draw, folder):
    folder.mkdir(parents=True)
    path, recording = folder / "bench.toml", folder / "recording"
    table = BENCHES[name] | {"pace": "lockstep", "duration": seconds, "seed": draw.randrange(2**32)}
    path.write_text(tomli_w.dumps(table))
    devices = list(load_bench(path).active_devices)
    faults = list(random_faults(devices, seconds, draw))
    path.write_text(tomli_w.dumps(table | {"faults": faults}))
    title = f"{name}: {seconds / 3600:g} h, {len(faults)} faults on {len(devices)} devices"
    with Job(folder, "run", path, "--out", recording, "--endpoint", "tcp://127.0.0.1:*", "--json") as job:
        samples = _watch(job, recording / "packets.ccsds")
        if (problems := job.leftovers()) or job.process.returncode:
            return title, [*problems, f"exit status {job.process.returncode}: {job.errors[-500:]}"]
    summary = json.loads(job.output.read_text())
    _, tables, problems = open_recording(recording, ["event", "estimate", *(f"{each}_link" for each in devices)])
    problems += _not_recovered(devices, tables) if tables else []
    if summary["final_mode"] != "science":
        problems.append(f"it ends in mode {summary['final_mode']}")
    if summary["in_deadband_fraction"] < LEAST_IN_DEADBAND:
        problems.append(f"it leaves the deadband: up to {max(summary['pointing_max_mrad']):.1f} mrad")
    if difference := rerun(recording).difference:
        problems.append(f"a rerun differs: {difference}")
    (early_mb, early_fds), (late_mb, late_fds) = (np.median(part, axis=0) for part in np.array_split(samples, 4)[1::2])
    if late_mb > early_mb + MOST_GROWTH_MB or late_fds > early_fds + len(devices):
        problems.append("memory or descriptors leak")
    return (
        f"{title}. {summary['science_fraction']:.1%} in science mode, {summary['in_deadband_fraction']:.1%} in the "
        f"deadband. {early_mb:.0f} then {late_mb:.0f} MB, {early_fds:.0f} then {late_fds:.0f} descriptors"
    ), problems
