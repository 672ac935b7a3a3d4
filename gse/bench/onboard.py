"""From a bench's settings to the flight software: its parameters, and any class that a user puts in."""

import importlib.util
import math
import pkgutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

from drivers.traits import Resolution
from fsw_model.astro.orbit import EARTH_J2
from fsw_model.astro.yaw_steering import flown_law
from fsw_model.messages import Law, Mode
from fsw_model.parameters import COMBINED, SHAKING_LINES, Aim, Parameters, Sensor, Shaking
from fsw_model.records import copy_record
from fsw_model.software import FlightSoftware
from gse.bench.commands import MODES
from gse.bench.devices import Slot
from gse.bench.fsw_settings import ShakingSettings
from gse.bench.settings import Bench
from gse.bench.truth_model import thruster_axis
from gse.errors import BenchError
from gse.truth import spectra
from gse.truth.noise import Spectrum, random_stream
from gse.truth.sky import set_earth

AVERAGED_HZ = 0.02
"""The filter averages over about this band, so a coloured error counts as the white one with its density there."""
SMALLEST_ERROR_RAD = 1e-7
LOWEST_SHAKING_HZ = 1e-4


def _wire(slot: Slot, quantity: str) -> Resolution:
    return slot.traits.resolutions.get(quantity, Resolution())


def _set_sensor(sensor: Sensor, slot: Slot, channels: list[Spectrum], period_s: float, step: float) -> None:
    sensor.present, sensor.mounting[:] = True, slot.mounting
    sensor.may_repeat = step > min(spectra.sample_deviation(channel, period_s) for channel in channels)
    sensor.noise[:] = [math.hypot(spectra.sample_deviation(channel, period_s), step / 12**0.5) for channel in channels]


def _set_cameras(parameters: Parameters, bench: Bench) -> None:
    white, period_s = bench.truth is not None and bench.truth.white_cameras, bench.period_s
    for slot in bench.slots_of("star_tracker"):
        camera, given = parameters.cameras[slot.place], slot.device.camera
        parameters.camera_count += 1
        camera.mounting[:], camera.axes[:] = slot.mounting, slot.camera_axes
        camera.latency_s, camera.has_clock = given.latency_s, slot.traits.time_step_ns > 0
        for axis, spectrum in enumerate(spectra.camera_spectra(given, period_s, white)[:3]):
            averaged = math.sqrt(spectrum(np.array([AVERAGED_HZ]))[0] / (2 * period_s))
            camera.white_rad[axis] = max(averaged, spectra.sample_deviation(spectrum, period_s), SMALLEST_ERROR_RAD)
        camera.slow_rad[:] = 0.0 if white else spectra.periodic_size_rad(given)


def _set_sensors(parameters: Parameters, bench: Bench) -> None:
    """The first of each kind flies; any others are only recorded."""
    period_s = bench.period_s
    for slot in bench.slots_of("accelerometer")[:1]:
        channels = spectra.accelerometer_spectra(slot.device.accelerometer, period_s)
        _set_sensor(parameters.accelerometer, slot, channels[:3], period_s, _wire(slot, "acceleration_m_s2").step)
        if slot.traits.angular_acceleration:
            angular = parameters.angular_accelerometer
            _set_sensor(angular, slot, channels[3:], period_s, 1e-12)
            angular.bias, angular.drift = 1e-5, 1e-2 * angular.noise.min()
    for slot in bench.slots_of("gyro")[:1]:
        gyro = slot.device.gyro
        step = math.hypot(gyro.step_rad_s, _wire(slot, "rate_rad_s").step)
        _set_sensor(parameters.gyro, slot, spectra.gyro_spectra(gyro, period_s)[:3], period_s, step)
        parameters.gyro.bias, parameters.gyro.drift = gyro.bias_limit_rad_s, gyro.drift_rad_s_rts
    for slot in bench.slots_of("magnetometer")[:1]:
        channels = spectra.magnetometer_spectra(slot.device.magnetometer, period_s)
        _set_sensor(parameters.magnetometer, slot, channels, period_s, _wire(slot, "field_t").step)
        parameters.rods.stray_field[:] = slot.device.magnetometer.stray_t_am2
    for slot in bench.slots_of("coarse_sensor"):
        parameters.coarse.present, parameters.coarse.mounting[:] = True, slot.mounting
        parameters.coarse.noise[:2] = np.radians([slot.device.coarse.earth_deg, slot.device.coarse.sun_deg])
    parameters.has_gnss = bool(bench.slots_of("gnss")) and not bench.plays_attitude


def _set_actuators(parameters: Parameters, bench: Bench) -> None:
    for slot in bench.slots_of("rods"):
        rods, given, wire = parameters.rods, slot.device.rods, _wire(slot, "current_a")
        rods.present, rods.am2_per_a = True, given.am2_per_ma * 1e3
        rods.max_a, rods.step_a = min(given.max_am2 / rods.am2_per_a, wire.limit), max(given.step_ma / 1e3, wire.step)
    for slot in bench.slots_of("valves") + bench.slots_of("proportional_thrusters"):
        thrusters, valves = parameters.thrusters, slot.device.thrusters
        thrusters.count, thrusters.step_s = len(valves.each), max(valves.step_s, _wire(slot, "on_time_s").step)
        thrusters.min_pulse_s = math.ceil(valves.min_pulse_s / thrusters.step_s - 1e-9) * thrusters.step_s
        for thruster, nominal in zip(thrusters.each, valves.each, strict=False):
            thruster.force[:], thruster.torque[:] = nominal.force_n, np.cross(nominal.position_m, nominal.force_n)
            axis, thruster.sign = thruster_axis(nominal)
            thruster.axis, thruster.branch = max(axis, 0), nominal.branch if axis >= 0 else 0
            thruster.full_n = math.hypot(*nominal.force_n)
        thrusters.proportional, thrusters.least_n = slot.capability == "proportional_thrusters", valves.least_n
        used: Any = thrusters.each[: thrusters.count]
        used["force_share"], used["torque_share"] = np.hsplit(np.linalg.pinv(np.c_[used["force"], used["torque"]].T), 2)
        thrusters.along_track_n = np.maximum(used["force"][:, 0], 0).sum()
    for slot in bench.slots_of("wheels"):
        wheels, table = parameters.wheels, slot.device.wheels
        wheels.present, wheels.axes[:], wheels.shares[:] = True, table.axes, np.linalg.pinv(np.transpose(table.axes))
        wheels.inertia, wheels.bias_rad_s[:] = table.inertia_kg_m2, table.bias_rad_s
        wheels.max_torque_n_m, wheels.max_rad_s = table.max_torque_n_m, table.max_rad_s


def _set_shaking(lines: Shaking, given: ShakingSettings, period_s: float) -> None:
    """Each line carries the power that Vaidya's spectrum (eq. 5.19) has in a bin around it."""
    top_hz = 0.5 / period_s
    upper_hz = min(given.upper_hz, 0.9 * top_hz)
    lower_hz = upper_hz * (1 - given.bandwidth)
    sixth = SHAKING_LINES // 6
    below = np.linspace(min(LOWEST_SHAKING_HZ, lower_hz / 2), lower_hz, sixth, endpoint=False)
    within = np.linspace(lower_hz, upper_hz, 3 * sixth, endpoint=False)
    edges = np.concatenate([below, within, np.geomspace(upper_hz, top_hz, 2 * sixth + 1)])
    stream = random_stream(given.sequence, "shaking")
    hertz = edges[:-1] + np.diff(edges) * stream.uniform(0.25, 0.75, SHAKING_LINES)
    shape = np.where(
        (hertz > lower_hz) & (hertz < upper_hz), 1, 0.1 * np.minimum(1, (top_hz - hertz) / (top_hz - upper_hz))
    )
    lines.rad_s[:] = math.tau * hertz
    for amplitudes, density in ((lines.linear, given.linear_m_s2_rthz), (lines.angular, given.angular_rad_s2_rthz)):
        phases = stream.uniform(0, math.tau, (SHAKING_LINES, 3))
        sizes = np.outer(shape * np.sqrt(2 * np.diff(edges)), density)
        amplitudes[:, 0], amplitudes[:, 1] = sizes * np.cos(phases), sizes * np.sin(phases)


def _set_tuning(parameters: Parameters, bench: Bench, knows_body: bool) -> None:
    fsw, tuning = bench.fsw, parameters.filter
    for record, table in (
        (tuning, fsw.filter),
        (parameters.reactive, fsw.reactive),
        (parameters.steering, fsw.steering),
        (parameters.predictive, fsw.predictive),
    ):
        for name in set(record.dtype.names or ()) & type(table).model_fields.keys():
            setattr(record, name, getattr(table, name))
    kinematic_by_default = bench.plays_attitude or not knows_body
    tuning.kinematic = fsw.filter.model == "kinematic" or (fsw.filter.model is None and kinematic_by_default)
    if tuning.kinematic:
        tuning.fuse_accelerometer = False  # A real body's jitter is far above that sensor's noise.
        tuning.rate_walk_rad_s, tuning.sunlight_torque_nm[:] = fsw.filter.kinematic_rate_walk_rad_s, 0.0
        tuning.torque_walk_nm[:] = np.diag(parameters.inertia) * fsw.filter.kinematic_acceleration_walk_rad_s2
    plans = parameters.predictive
    plans.node_cycles = bench.cycle_at(fsw.predictive.node_s)
    plans.nodes = math.ceil(fsw.predictive.horizon_s / fsw.predictive.node_s)
    plans.replan_nodes = min(plans.replan_nodes, plans.nodes)
    plans.delay_cycles = min(bench.cycle_at(fsw.predictive.delay_s), plans.node_cycles)


def onboard_parameters(bench: Bench) -> Parameters:
    parameters, fsw, truth = Parameters.new(), bench.fsw, bench.truth
    inertia = fsw.inertia_kg_m2 or (truth.inertia_kg_m2 if truth else None)
    parameters.period_s = bench.period_s
    parameters.mass_kg = fsw.mass_kg or (truth.mass_kg if truth else 1.0)
    parameters.inertia[:] = inertia or np.eye(3)
    if not bench.plays_attitude:
        set_earth(parameters.earth, bench.start_ns, fsw.field_degree)
    parameters.j2 = EARTH_J2 * (truth is None or truth.j2)
    parameters.aim, parameters.leader = Aim[fsw.aim.upper()], fsw.role == "leader"
    parameters.inertial_q[:] = fsw.inertial_attitude
    copy_record(parameters.yaw_law, flown_law(fsw.yaw_threshold_deg))
    parameters.initial_mode = Mode.STANDBY if bench.plays_attitude or inertia is None else MODES[fsw.mode]
    parameters.law = Law[fsw.control.upper()]
    parameters.primary_camera = COMBINED if fsw.cameras == "combined" else fsw.primary_camera
    parameters.deadband_rad[:] = np.array(fsw.deadband_mrad) / 1e3
    parameters.coarse_deadband_rad = math.radians(fsw.coarse_deadband_deg)
    parameters.tumble_rad_s, parameters.silence_s = fsw.tumble_rad_s, max(fsw.silence_s, 3 * bench.period_s)
    _set_cameras(parameters, bench)
    _set_sensors(parameters, bench)
    _set_actuators(parameters, bench)
    if parameters.thrusters.proportional:
        _set_shaking(parameters.shaking, fsw.shaking, bench.period_s)
    elif fsw.mode == "shaking":
        raise BenchError('fsw.mode = "shaking" needs proportional thrusters, as the preset nggm has')
    _set_tuning(parameters, bench, inertia is not None)
    return parameters


def _load_class(reference: str) -> Any:
    place, _, name = reference.rpartition(":")
    if not place.endswith(".py"):
        return pkgutil.resolve_name(reference)
    spec = importlib.util.spec_from_file_location(f"boresight_user_{Path(place).stem}", place)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)


def _stand_in(key: str, reference: str | None, method: str, parameters: Parameters) -> Any:
    if reference is None:
        return None
    try:
        kind = _load_class(reference)
    except (ImportError, AttributeError, ValueError, OSError, SyntaxError) as error:
        raise BenchError(
            f"fsw.{key}: cannot load {reference!r} (write module:Class or file.py:Class): {error}"
        ) from None
    if not callable(getattr(kind, method, None)):
        raise BenchError(f"fsw.{key}: {reference!r} is not a class with a method {method}")
    return kind(parameters)


def flight_software(bench: Bench) -> FlightSoftware:
    parameters = onboard_parameters(bench)
    estimator = _stand_in("estimator", bench.fsw.estimator, "estimate", parameters)
    return FlightSoftware(parameters, estimator, _stand_in("controller", bench.fsw.controller, "control", parameters))
