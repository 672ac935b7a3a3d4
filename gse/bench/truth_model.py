"""From a bench's settings to the truth's constants, its first state and its sources of noise."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from drivers.traits import Resolution as WireResolution
from fsw_model.astro.orbit import EARTH_J2, coast
from fsw_model.astro.rotations import Quat, to_matrix, turn
from fsw_model.astro.vectors import ZERO, Vec
from fsw_model.astro.yaw_steering import flown_law, steer
from fsw_model.guidance import nominal_motion, steered_motion
from fsw_model.parameters import Aim
from fsw_model.records import Array
from gse.bench.devices import Slot
from gse.bench.settings import Bench
from gse.truth import spectra
from gse.truth.actuators import end_cycle
from gse.truth.device_settings import ThrusterSettings
from gse.truth.environment import own_orbit
from gse.truth.model import Model, Port, Resolution
from gse.truth.noise import ColouredNoise, Source, Spectrum, Sum, random_stream, white_spectrum
from gse.truth.orbits import initial_orbit, orbit_period_s
from gse.truth.settings import TruthSettings
from gse.truth.sky import set_earth, sun_position
from gse.truth.state import Truth

STANDARD_GRAVITY = 9.80665
NITROGEN_GAS_CONSTANT = 296.8
_SWITCHES = ("gravity_gradient", "magnetic_field", "solar_pressure", "albedo", "infrared", "drag", "blinding", "moon")


def part_of(model: Model, slot: Slot) -> Any:
    """The record of the model that stands for a slot."""
    part = getattr(model, slot.kind.field)
    return part[slot.place] if slot.kind.room else part


def port_of(model: Model, slot: Slot) -> Port:
    port: Port = part_of(model, slot).port
    return port


def thruster_axis(thruster: ThrusterSettings) -> tuple[int, float]:
    """The axis about which a thruster chiefly turns the body, and in which sense; -1 for an orbit thruster."""
    torque = np.cross(thruster.position_m, thruster.force_n)
    axis = int(np.argmax(np.abs(torque)))
    return (axis, math.copysign(1.0, torque[axis])) if thruster.use == "attitude" else (-1, 0.0)


def _set_resolution(resolution: Resolution, wire: WireResolution) -> None:
    resolution.step, resolution.limit, resolution.single = wire


def _set_port(port: Port, slot: Slot) -> None:
    port.present, port.time_step_ns = True, slot.traits.time_step_ns
    port.mounting[:] = slot.mounting
    quantities = [*slot.kind.quantities.values(), "on_time_s", ""]
    _set_resolution(port.first, slot.traits.resolutions.get(quantities[0], WireResolution()))
    _set_resolution(port.second, slot.traits.resolutions.get(quantities[1], WireResolution()))


class TruthBuilder:
    """Its `model`, `truth` and `sources` are ready once it is made. Row n of the noise comes from `sources[n]`."""

    def __init__(self, bench: Bench, settings: TruthSettings) -> None:
        self.model, self.truth = Model.new(), Truth.new()
        self.sources: list[Source] = []
        self._bench, self._settings, self._period_s = bench, settings, bench.period_s
        self._orbit_s = math.inf
        self._set_body()
        self._set_panels()
        if not bench.plays_attitude:
            self._set_orbit()
            self._set_attitude()
        for slot in bench.slots:
            _set_port(port_of(self.model, slot), slot)
            port_of(self.model, slot).channel = len(self.sources)
            getattr(self, f"_add_{slot.kind.table}")(
                slot, part_of(self.model, slot), getattr(slot.device, slot.kind.table)
            )
        self.model.played = len(self.sources) if bench.plays_attitude else -1
        end_cycle(self.model, self.truth)

    def _set_body(self) -> None:
        model, settings, fsw = self.model, self._settings, self._bench.fsw
        model.period_ns, model.period_s = self._bench.period_ns, self._period_s
        model.dry_mass_kg = settings.mass_kg - sum(settings.tanks.gas_kg)
        stretch = np.sqrt(settings.inertia_scale)
        model.inertia[:] = np.array(settings.inertia_kg_m2) * np.outer(stretch, stretch)
        model.mobility[:] = np.linalg.inv(model.inertia)
        model.j2 = EARTH_J2 * settings.j2
        model.aim, model.leader, model.inertial_q[:] = Aim[fsw.aim.upper()], fsw.role == "leader", fsw.inertial_attitude
        for switch in _SWITCHES:
            setattr(model, switch, getattr(settings, switch) and not self._bench.plays_attitude)
        scale = settings.dipole.scale * settings.residual_dipole
        model.right_lit_am2[:] = np.array(settings.dipole.right_lit_am2) * scale
        model.left_lit_am2[:] = np.array(settings.dipole.left_lit_am2) * scale
        tanks = settings.tanks
        model.thrusters.pascal_per_kg = NITROGEN_GAS_CONSTANT * tanks.temperature_k / tanks.volume_m3
        model.thrusters.temperature_k = tanks.temperature_k
        self.truth.tanks.gas[:] = tanks.gas_kg
        self.truth.time_ns, self.truth.covered = self._bench.start_ns, True

    def _set_panels(self) -> None:
        model, settings, dipole = self.model, self._settings, self._settings.dipole
        model.accommodation, model.wall_k = settings.atmosphere.accommodation, settings.atmosphere.wall_k
        model.panel_currents = bool(dipole.long_current_a or dipole.short_current_a)
        model.panel_count = len(settings.panels)
        for panel, given in zip(model.panels, settings.panels, strict=False):
            panel.area, panel.normal[:], panel.centre[:] = given.area_m2, given.normal, given.centre_m
            panel.specular[:], panel.diffuse[:] = zip(given.visible, given.infrared, strict=True)
            panel.long_wire[:] = np.array(given.long_wire_m) * dipole.long_current_a
            panel.short_wire[:] = np.array(given.short_wire_m) * dipole.short_current_a

    def _set_orbit(self) -> None:
        model, body, orbit = self.model, self.truth.body, self._settings.orbit
        set_earth(self.truth.earth, self._bench.start_ns)
        body.position[:], body.velocity[:] = initial_orbit(orbit, self._bench.start_ns / 1e9)
        self._orbit_s = orbit_period_s(body.position, body.velocity)
        model.separation_m, model.keep_formation = orbit.separation_m, orbit.keep_formation and orbit.separation_m > 0
        radius, speed = float(np.linalg.norm(body.position)), float(np.linalg.norm(body.velocity))
        lead_s = 2 * math.asin(orbit.separation_m / (2 * radius)) * radius / speed * (-1 if model.leader else 1)
        self._own = own_orbit(body)
        self._other = coast(self._own, Vec(*self.truth.earth.pole), model.j2, ZERO, lead_s)
        body.other_position[:], body.other_velocity[:] = self._other

    def _set_attitude(self) -> None:
        model, body, settings = self.model, self.truth.body, self._settings
        stream = random_stream(self._bench.seed, "truth")
        drawn_q, drawn_axis = (draw / np.linalg.norm(draw) for draw in map(stream.standard_normal, (4, 3)))
        nominal, rate = Quat(*model.inertial_q), ZERO
        if model.aim == Aim.YAW_STEERING:
            now_ns, sun = self._bench.start_ns, Vec(*sun_position(self._bench.start_ns / 1e9))
            steer(flown_law(self._bench.fsw.yaw_threshold_deg), self.truth.yaw, now_ns, self._own, sun)
            nominal, rate = steered_motion(self.truth.yaw, now_ns, self._own, sun, Vec(*self.truth.earth.pole))
        elif model.aim != Aim.INERTIAL:
            nominal, rate = nominal_motion(int(model.aim), bool(model.leader), self._own, self._other)
        chosen = settings.initial_attitude
        q = nominal if chosen == "nominal" else Quat(*(drawn_q if chosen == "random" else chosen))
        q = q * turn(Vec(*settings.initial_error_rad))
        given = settings.initial_rate_rad_s
        body.q[:] = q
        body.rate[:] = to_matrix(q).T @ to_matrix(nominal) @ rate
        if given is not None:
            body.rate[:] = given if isinstance(given, tuple) else drawn_axis * given

    def _add_noise(self, slot: Slot, channels: list[Spectrum]) -> None:
        for index, spectrum in enumerate(channels):
            stream = random_stream(self._bench.seed, f"{slot.name}.{slot.capability}.{index}")
            self.sources.append(ColouredNoise(spectrum, self._period_s, stream))

    def _add_camera(self, slot: Slot, camera: Any, given: Any) -> None:
        white = self._settings.white_cameras
        camera.axes[:] = slot.camera_axes
        camera.alignment_rad[:] = np.array(given.alignment_urad) * spectra.MICRO * (not white)
        camera.thermal_rad[:] = np.array(given.thermal_urad) * spectra.MICRO * (not white)
        camera.thermal_s, camera.latency_ns = given.thermal_s, round(given.latency_s * 1e6) * 1000
        camera.sun_cosine, camera.moon_cosine, camera.earth_cosine = np.cos(
            np.radians([given.sun_deg, given.moon_deg, given.earth_deg])
        )
        camera.earth_sine = math.sin(math.radians(given.earth_deg))
        camera.max_rate_rad_s, camera.stars = math.radians(given.max_rate_deg_s), given.stars * slot.traits.counts_stars
        self._add_noise(slot, spectra.camera_spectra(given, self._period_s, white))
        stream = random_stream(self._bench.seed, f"{slot.name}.harmonics")
        for axis in range(3 if not white and spectra.periodic_size_rad(given).any() else 0):
            harmonics = spectra.camera_harmonics(given, axis, self._orbit_s, self._period_s, stream)
            self.sources[camera.port.channel + axis] = Sum(self.sources[camera.port.channel + axis], harmonics)

    def _add_accelerometer(self, slot: Slot, sensor: Any, given: Any) -> None:
        sensor.angular = slot.traits.angular_acceleration
        sensor.bias[:], sensor.angular_bias[:] = given.bias_m_s2, given.angular_bias_rad_s2
        sensor.matrix[:], sensor.quadratic[:], sensor.coupling[:] = given.matrix, given.quadratic_s2_m, given.coupling_m
        sensor.position[:], sensor.range[:] = np.add(given.position_m, given.offset_m), given.range_m_s2
        self._add_noise(slot, spectra.accelerometer_spectra(given, self._period_s))

    def _add_gyro(self, slot: Slot, gyro: Any, given: Any) -> None:
        gyro.scale[:], gyro.step = np.add(given.scale_error, 1.0), given.step_rad_s
        self.truth.gyro_bias[slot.place] = given.bias_rad_s
        self._add_noise(slot, spectra.gyro_spectra(given, self._period_s))

    def _add_magnetometer(self, slot: Slot, sensor: Any, given: Any) -> None:
        sensor.bias[:], sensor.scale[:] = given.bias_t, given.scale
        sensor.stray[:] = np.array(given.stray_t_am2) * (1 + given.stray_error)
        self._add_noise(slot, spectra.magnetometer_spectra(given, self._period_s))

    def _add_gnss(self, slot: Slot, gnss: Any, given: Any) -> None:
        chance = given.outages_per_day * self._period_s / 86400
        gnss.outage_threshold, gnss.outage_s = -NormalDist().inv_cdf(chance) if chance else math.inf, given.outage_s
        self._add_noise(slot, spectra.gnss_spectra(given, self._period_s))

    def _add_coarse(self, slot: Slot, _: Any, given: Any) -> None:
        self._add_noise(slot, spectra.coarse_spectra(given, self._period_s))

    def _add_rods(self, _: Slot, rods: Any, given: Any) -> None:
        rods.am2_per_a, rods.max_am2 = given.am2_per_ma * 1e3, given.max_am2
        rods.scale[:], rods.load[:] = given.scale, 1.0
        rods.nonlinearity_am2, rods.remanence_am2 = given.nonlinearity_am2, given.remanence_am2

    def _add_thrusters(self, slot: Slot, thrusters: Any, given: Any) -> None:
        thrusters.count, thrusters.has_latches = len(given.each), slot.traits.latch_valves
        thrusters.proportional = slot.capability == "proportional_thrusters"
        self._add_noise(
            slot, [spectra.thrust_spectrum(given.noise_n_rthz)] * len(given.each) * int(thrusters.proportional)
        )
        stream = random_stream(self._bench.seed, f"{slot.name}.thrusters")
        for thruster, nominal in zip(thrusters.each, given.each, strict=False):
            tilt = to_matrix(turn(Vec(*stream.standard_normal(3) * math.radians(given.misalignment_deg))))
            force: Array = tilt @ nominal.force_n * (1 + stream.standard_normal() * given.scale_error)
            thruster.force[:], thruster.torque[:] = force, np.cross(nominal.position_m, force)
            thruster.flow_kg_s = np.linalg.norm(force) / (given.isp_s * STANDARD_GRAVITY)
            thruster.full_n = math.hypot(*nominal.force_n)
            thruster.branch, (thruster.axis, thruster.sign) = nominal.branch, thruster_axis(nominal)

    def _add_wheels(self, slot: Slot, wheels: Any, given: Any) -> None:
        wheels.axes[:], wheels.inertia = given.axes, given.inertia_kg_m2
        wheels.max_torque_n_m, wheels.max_rad_s = given.max_torque_n_m, given.max_rad_s
        wheels.viscous_n_m_s, wheels.dry_n_m = given.viscous_n_m_s, given.dry_n_m
        self.truth.wheel_rad_s[:] = given.bias_rad_s
        self._add_noise(slot, [white_spectrum(given.noise_rad_s, self._period_s)] * len(given.axes))
