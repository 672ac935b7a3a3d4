"""What each sensor reads of the truth. Noise is drawn beforehand: a row for each channel, a column for each cycle."""

import math

import numpy as np

from fsw_model.astro.orbit import EARTH_RADIUS, gravity
from fsw_model.astro.rotations import Quat, quat, rotate, turn, unrotate
from fsw_model.astro.vectors import ZERO, Vec, clip, cross, dot, each, mat, norm, put, transpose, unit, vec
from fsw_model.compiled import compiled
from fsw_model.messages import MAX_WHEELS, AccelerometerSample, CameraSample, Inputs
from fsw_model.records import Array
from gse.truth.model import Accelerometer, Camera, Model
from gse.truth.state import Truth
from gse.truth.wire import drawn, quantised, send, status, time_tag

DIM_MOON = 0.5
"""The cosine of the Moon's angle from the Sun, above which less than a quarter of it is lit."""


@compiled
def is_blinded(model: Model, truth: Truth, camera: Camera) -> bool:
    body, now = truth.body, truth.surroundings
    if body.lit > 0 and dot(vec(camera.axes[2]), vec(body.sun)) > camera.sun_cosine:
        return True
    boresight, position = rotate(quat(body.q), vec(camera.axes[2])), vec(body.position)
    radius = norm(position)
    limb_sine = EARTH_RADIUS / radius
    limb_cosine = math.sqrt(1.0 - limb_sine**2)
    if -dot(boresight, position) / radius > limb_cosine * camera.earth_cosine - limb_sine * camera.earth_sine:
        return True
    moon = unit(vec(now.moon) - position)
    if not model.moon or dot(boresight, moon) <= camera.moon_cosine:
        return False
    return -dot(moon, position) / radius < limb_cosine and dot(moon, unit(vec(now.sun))) < DIM_MOON


@compiled
def _camera(model: Model, truth: Truth, index: int, noise: Array, column: int, sample: CameraSample) -> None:
    camera, body = model.cameras[index], truth.body
    port, rate = camera.port, vec(body.rate)
    truth.warmth[index] += (2 * body.lit - 1 - truth.warmth[index]) * min(1.0, model.period_s / camera.thermal_s)
    sees = truth.covered and norm(rate) <= camera.max_rate_rad_s
    sees = sees and not (model.blinding and is_blinded(model, truth, camera))
    sample.status = status(port, sees)
    sample.time_ns = time_tag(port, truth.time_ns, camera.latency_ns)
    sample.stars = 0
    if sees and not port.upset.blinded:
        error = transpose(mat(camera.axes)) @ drawn(noise, port.channel, column)
        error = error + vec(camera.alignment_rad) + vec(camera.thermal_rad) * truth.warmth[index]
        q = quat(body.q) * turn(rate * (camera.latency_ns * -1e-9)) * turn(error) * quat(port.mounting)
        if vec(port.upset.bias) != ZERO:
            q = q * turn(vec(port.upset.bias))
        send(port, port.first, q if q.w >= 0 else Quat(-q.w, -q.x, -q.y, -q.z), sample.q)
        if camera.stars:
            sample.stars = int(
                clip(camera.stars + math.sqrt(camera.stars) * noise[port.channel + 3, column] + 0.5, 4, 255)
            )


@compiled
def proof_mass_acceleration(model: Model, truth: Truth, place: Vec) -> Vec:
    """What must push a proof mass to hold it at a place in the body, as a mean over the last cycle."""
    body, dt = truth.body, model.period_s
    spin_up = vec(truth.angular_acceleration)
    rate = vec(body.rate) - spin_up * (dt / 2)
    felt = vec(truth.acceleration) + cross(spin_up, place) + cross(rate, cross(rate, place))
    if place == ZERO or model.played >= 0:
        return felt
    q, pole = quat(body.q) * turn(rate * (-dt / 2)), vec(truth.earth.pole)
    centre, lever = vec(body.position) - vec(body.velocity) * (dt / 2), 100.0 / norm(place)
    arm = rotate(q, place * lever)  # A long arm keeps the difference clear of rounding.
    tide = (gravity(centre + arm, pole, model.j2) - gravity(centre - arm, pole, model.j2)) / (2 * lever)
    return felt - unrotate(q, tide)


@compiled
def _accelerometer(
    model: Model, truth: Truth, sensor: Accelerometer, noise: Array, column: int, sample: AccelerometerSample
) -> None:
    port = sensor.port
    linear = unrotate(quat(port.mounting), proof_mass_acceleration(model, truth, vec(sensor.position)))
    angular = unrotate(quat(port.mounting), vec(truth.angular_acceleration))
    read = linear + mat(sensor.matrix) @ linear + each(vec(sensor.quadratic), each(linear, linear))
    read = read + mat(sensor.coupling) @ angular + vec(sensor.bias) + vec(port.upset.bias)
    read, most = read + drawn(noise, port.channel, column), vec(sensor.range)
    read = Vec(clip(read.x, -most.x, most.x), clip(read.y, -most.y, most.y), clip(read.z, -most.z, most.z))
    sample.status, sample.time_ns = status(port, True), time_tag(port, truth.time_ns, 0)
    send(port, port.first, read, sample.linear)
    if sensor.angular:
        send(
            port,
            port.second,
            angular + vec(sensor.angular_bias) + drawn(noise, port.channel + 3, column),
            sample.angular,
        )


@compiled
def _gyro(model: Model, truth: Truth, index: int, noise: Array, column: int, samples: Inputs) -> None:
    gyro, sample = model.gyros[index], samples.gyros[index]
    port = gyro.port
    put(truth.gyro_bias[index], vec(truth.gyro_bias[index]) + drawn(noise, port.channel + 3, column))
    read = each(vec(gyro.scale), unrotate(quat(port.mounting), vec(truth.body.rate))) + vec(truth.gyro_bias[index])
    read = read + vec(port.upset.bias) + drawn(noise, port.channel, column)
    if gyro.step > 0:
        read = Vec(np.rint(read.x / gyro.step), np.rint(read.y / gyro.step), np.rint(read.z / gyro.step)) * gyro.step
    sample.status, sample.time_ns = status(port, True), time_tag(port, truth.time_ns, 0)
    send(port, port.first, read, sample.rate)


@compiled
def _magnetometer(model: Model, truth: Truth, index: int, noise: Array, column: int, samples: Inputs) -> None:
    sensor, sample = model.magnetometers[index], samples.magnetometers[index]
    port = sensor.port
    field = unrotate(quat(port.mounting), vec(truth.body.field) + mat(sensor.stray) @ vec(truth.body.rod_dipole))
    read = each(vec(sensor.scale), field) + vec(sensor.bias) + vec(port.upset.bias) + drawn(noise, port.channel, column)
    sample.status, sample.time_ns = status(port, True), time_tag(port, truth.time_ns, 0)
    send(port, port.first, read, sample.field)


@compiled
def _gnss(model: Model, truth: Truth, noise: Array, column: int, samples: Inputs) -> None:
    port, sample, body = model.gnss.port, samples.gnss, truth.body
    truth.gnss_out_s -= model.period_s
    if noise[port.channel + 6, column] > model.gnss.outage_threshold:
        truth.gnss_out_s = model.gnss.outage_s
    sample.status = status(port, truth.gnss_out_s <= 0 and model.played < 0)
    sample.time_ns = time_tag(port, truth.time_ns, 0)
    send(
        port,
        port.first,
        vec(body.position) + vec(port.upset.bias) + drawn(noise, port.channel, column),
        sample.position,
    )
    send(port, port.second, vec(body.velocity) + drawn(noise, port.channel + 3, column), sample.velocity)


@compiled
def _coarse(model: Model, truth: Truth, noise: Array, column: int, samples: Inputs) -> None:
    port, sample, body = model.coarse.port, samples.coarse, truth.body
    mounting, bias = quat(port.mounting), vec(port.upset.bias)
    earth = unrotate(quat(body.q) * mounting, -unit(vec(body.position)))
    sun = unrotate(mounting, vec(body.sun)) if body.lit > 0.5 else ZERO
    sample.status, sample.time_ns = status(port, model.played < 0), time_tag(port, truth.time_ns, 0)
    send(port, port.first, unit(sun + cross(bias + drawn(noise, port.channel + 3, column), sun)), sample.sun)
    send(port, port.second, unit(earth + cross(bias + drawn(noise, port.channel, column), earth)), sample.earth)


@compiled
def _play(truth: Truth, first: int, noise: Array, column: int, period_s: float) -> None:
    """Take the attitude from the block: a quaternion, a rate, and whether the file covers this time."""
    for index in range(4):
        truth.body.q[index] = noise[first + index, column]
    rate = drawn(noise, first + 4, column)
    put(truth.angular_acceleration, (rate - vec(truth.body.rate)) / period_s)
    put(truth.body.rate, rate)
    truth.covered = noise[first + 7, column] > 0


@compiled
def sense(model: Model, truth: Truth, noise: Array, column: int, samples: Inputs) -> None:
    """Fill in every sensor's sample. `samples` must be the same record from cycle to cycle."""
    if model.played >= 0:
        _play(truth, model.played, noise, column, model.period_s)
    samples.time_ns = truth.time_ns
    for index in range(len(model.cameras)):
        if model.cameras[index].port.present:
            _camera(model, truth, index, noise, column, samples.cameras[index])
    for index in range(len(model.accelerometers)):
        if model.accelerometers[index].port.present:
            _accelerometer(model, truth, model.accelerometers[index], noise, column, samples.accelerometers[index])
    for index in range(len(model.gyros)):
        if model.gyros[index].port.present:
            _gyro(model, truth, index, noise, column, samples)
    for index in range(len(model.magnetometers)):
        if model.magnetometers[index].port.present:
            _magnetometer(model, truth, index, noise, column, samples)
    if model.gnss.port.present:
        _gnss(model, truth, noise, column, samples)
    if model.coarse.port.present:
        _coarse(model, truth, noise, column, samples)
    rods = model.rods
    if rods.port.present:
        samples.rods.status, samples.rods.time_ns = status(rods.port, True), time_tag(rods.port, truth.time_ns, 0)
        for axis in range(3):
            samples.rods.current[axis] = quantised(truth.rods.demanded_a[axis] * rods.load[axis], rods.port.first)
    jets = model.thrusters.port
    if jets.present:
        samples.thrusters.status, samples.thrusters.time_ns = status(jets, True), truth.time_ns
    wheels = model.wheels.port
    if wheels.present:
        samples.wheels.status, samples.wheels.time_ns = status(wheels, True), time_tag(wheels, truth.time_ns, 0)
        for index in range(MAX_WHEELS):
            samples.wheels.speed[index] = truth.wheel_rad_s[index] + noise[wheels.channel + index, column]
    for index in range(model.thrusters.count if model.thrusters.proportional else 0):
        truth.valves.noise_n[index] = noise[jets.channel + index, column]
