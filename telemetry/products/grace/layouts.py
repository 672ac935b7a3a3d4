"""Every product's records, once. Column names are JPL's, but for the time tag, the satellite and q0 to q3."""

from collections.abc import Iterator
from dataclasses import replace

from telemetry.products.layout import QUATERNION, Field, Layout, fields, flags

GRACE, GRACE_FO = "GRACE", "GRACE-FO"
MISSIONS = {"A": GRACE, "B": GRACE, "X": GRACE, "C": GRACE_FO, "D": GRACE_FO, "Y": GRACE_FO}
PARTNERS = {"A": "B", "B": "A", "C": "D", "D": "C"}

SATELLITE = Field("satellite", "char", label="GRACEFO_id")
TIME_REF = Field("time_ref", "char")
EPOCH = (Field("seconds", "i4", "s", label="gps_time"), SATELLITE)
TAG = (Field("seconds", "i4", "s", label="time_intg"), Field("microseconds", "i4", "us", label="time_frac"))
RECEIVED = (replace(TAG[0], label="rcvtime_intg"), replace(TAG[1], label="rcvtime_frac"))
TIMING = {"no_time_mapping": 6, "no_clock_correction": 7}
SYNC = {"elapsed_time": 0, "no_pulse_sync": 1}
ACCELERATIONS = (
    *fields("lin_accl_x lin_accl_y lin_accl_z", "f8", "m/s2"),
    *fields("ang_accl_x ang_accl_y ang_accl_z", "f8", "rad/s2"),
)
ANTENNA_CORRECTION = (
    Field("ant_centr_corr", "f8", "m"),
    Field("ant_centr_rate", "f8", "m/s"),
    Field("ant_centr_accl", "f8", "m/s2"),
)
THRUSTER_SLOTS = range(1, 15)


def _both_levels(layout: Layout) -> Iterator[Layout]:
    yield replace(layout, name=layout.name + "1A", onboard_time=True)
    yield replace(layout, name=layout.name + "1B")


def _cameras(follow_on: bool) -> Iterator[Layout]:
    head = (Field("sca_id", "i1"), Field("sca_desig", "char"), *QUATERNION, *fields("nlocks nstars", "u1"))
    if follow_on:
        tail = (
            Field("sca_confid", "u1"),
            *fields("sca_null1 sca_null2", "i1"),
            flags("sca_mode", "bits8", valid=0, precision=1, late_tag=2, non_stellar=3, orbit_corrected=6, sequence=7),
            flags(invalid=0, mixed_rates=4),  # Its header says that bit 0 means valid; the data say otherwise.
        )
        raw = (*RECEIVED, SATELLITE, *head, *tail)
        quality = flags(interpolated=0, interpolated_with_imu=1, one_head=3)
    else:
        raw = (*EPOCH, *head, *fields("sca_confid sca_null1 sca_null2", "i1"), flags("sca_mode"), flags(invalid=0))
        quality = flags(
            interpolated=0, filled_within_1s=1, filled_within_2s=2, one_head=3, clock_extrapolated=4,
            head_2_low_rate=6, head_1_low_rate=7,
        )  # fmt: skip
    yield Layout("SCA1A", "Star Camera Data", raw, onboard_time=True, file_type=("SCA1A", 3))
    for name, title in (
        ("SCA1B", "Star Camera Data"),
        ("QSA1B", "Rotation from Star Camera Frames to SRF"),
        ("QKS1B", "Rotation from Star Camera Frames to K-Band Frame"),
        ("QCP1B", "Rotation from Combined Camera Frame to Pilot Frame"),
    ):
        record = (*EPOCH, Field("sca_id", "i1"), *QUATERNION, Field("qual_rss", "f8"), quality)
        yield Layout(name, title, record, file_type=("SCA1B", 6))


def _accelerometer(follow_on: bool) -> Iterator[Layout]:
    science = (
        *ACCELERATIONS,
        Field("bias_vol", "f8", "V"),
        Field("vd", "f4", "V"),
        *fields("x1_out x2_out x3_out y1_out y2_out z1_out", "f4", "m"),
        *fields("tesu taicu tisu", "f4", "degC"),
        *fields("v15picu v15micu vr5picu", "f4", "V"),
        Field("tcicu", "f4", "degC"),
        *fields("v15psu v15msu v48psu v48msu", "f4", "V"),
        flags("status"),
        Field("icu_blk_nr", "u2"),
        Field("Tenhz_count", "i1"),
        Field("Mhz_count", "i4"),
    )
    housekeeping = science
    quality = flags(**SYNC, redundant_icu=2, bad_timing=3, large_range=4, navigation_packet=5, **TIMING)
    if follow_on:
        quality = flags(**SYNC, large_range=4, navigation_packet=5, no_time_mapping=6, no_block_number=7)
        science = (*science, flags("statusflag", "bits32"))
        housekeeping = (
            *fields("TFEEU_IF TFEEU_REF TFEEU_X TFEEU_YZ", "f8", "degC"),
            *fields("analog_GND +3.3V Vp MES_Vd", "f8", "V"),
            *fields("MES_DET_X1 MES_DET_X2 MES_DET_X3 MES_DET_Y1 MES_DET_Y2 MES_DET_Z1", "f8"),
            *fields("TSU_Y+ TICUN TSU_Y- TSU_Z+ TSU_Z-", "f8", "degC"),
            Field("+5V", "f8", "V"),
            Field("TICUR", "f8", "degC"),
            *fields("+15V -15V +48V -48V", "f8", "V"),
            *science[25:27],
            *fields("PPS_source Sync_Qual", "i4"),
            science[29],
        )
    record = (*RECEIVED, TIME_REF, SATELLITE, quality, flags("prod_flag", "bits32"))
    raw = Layout(
        "AHK", "Accelerometer Housekeeping Data", record, dict(enumerate(housekeeping)), file_type=("ACC1A", 4)
    )
    yield from _both_levels(raw)
    filtered = (
        *EPOCH,
        *ACCELERATIONS,
        *fields("acl_x_res acl_y_res acl_z_res", "f8", "m/s2"),
        flags(
            voltage_out_of_range=0, large_residual=2, clock_extrapolated_far=3, clock_extrapolated_near=4,
            filled_beyond_15s=5, filled_beyond_5s=6, filled_within_5s=7,
        ),
    )  # fmt: skip
    for name, title in (("ACC", "Accelerometer Data"), ("ACT", "Transformed Accelerometer Data")):
        yield replace(raw, name=name + "1A", title=title, optional=dict(enumerate(science)), onboard_time=True)
        yield Layout(name + "1B", title, filtered, file_type=("ACC1B", 8))


def _thrusters(follow_on: bool) -> Layout:
    pairs = [f"att_ctrl_{branch}_{number}" for branch in (1, 2) for number in range(1, 7)]
    undefined = [f"undef_{number}" for number in range(1, 13)]
    groups = (
        ("thrust_count", "", [*pairs, *undefined[:2]]),
        ("on_time", "ms", [*pairs, "orb_ctrl_1", "orb_ctrl_2"]),
        ("accum_dur", "ms", ["att_ctrl", *undefined[:11], "orb_ctrl", undefined[11]]),
    )
    counters = [
        Field(f"{group}_{slot}", "u4", unit, label=f"{group}_{label}")
        for group, unit, labels in groups
        for slot, label in zip(THRUSTER_SLOTS, labels, strict=True)
    ]
    branches = {"branch_1": 2, "branch_2": 3} if follow_on else {}
    quality = flags(no_on_time=0, unaccounted_firings=1, **branches, **TIMING)
    return Layout("THR", "Thruster Data", (*TAG, TIME_REF, SATELLITE, *counters, quality), file_type=("THR1X", 16))


def _housekeeping(follow_on: bool) -> Iterator[Layout]:
    start = (*TAG, TIME_REF, SATELLITE)
    timing, sync = Field("qualflg", "bits8", bits=TIMING), Field("qualflg", "bits8", bits=SYNC | TIMING)
    magnetic = (
        *TAG,  # Microseconds, though GRACE-FO's header says nanoseconds.
        SATELLITE,
        TIME_REF,
        *fields("MfvX_RAW MfvY_RAW MfvZ_RAW", "f4", "uT"),
        *fields("torque1A torque2A torque3A torque1B torque2B torque3B", "f4", "mA"),
        *fields("MF_BCalX MF_BCalY MF_BCalZ torque_cal", "f4"),
        sync,
    )
    title, swapped = "Magnetometer and Torque Rod Data", ("satellite", "time_ref")
    yield Layout("MAG", title, magnetic, file_type=("MAG1X", 15), swapped_in_binary=swapped)
    tank = (
        *fields("tank_pres reg_pres", "f4", "bar"),
        *fields("skin_temp skin_temp_r adap_temp" + " boss_fixed boss_sliding" * follow_on, "f4", "degC"),
    )
    record = (*start, Field("tank_id", "digit"), sync, flags("prod_flag"))
    yield Layout("TNK", "Tank Temperature and Pressure Data", record, dict(enumerate(tank)), file_type=("TNK1X", 18))
    mass = fields("mass_thr mass_thr_err mass_tnk mass_tnk_err", "f8", "kg")
    mass += fields("gas_mass_thr1 gas_mass_thr2 gas_mass_tnk1 gas_mass_tnk2", "f8", "kg")
    yield Layout(
        "MAS", "Mass Data", (*start, timing, flags("prod_flag")), dict(enumerate(mass)), file_type=("MAS1X", 22)
    )
    sensor = (Field("sensortype", "char"), Field("sensorvalue", "f8"), Field("sensorname", "text"))
    yield Layout("IHK", "IPU Housekeeping data", (*start, timing, *sensor), file_type=("IHK1X", 20))
    places = """MEP_neg_y MEP_pos_y MEPm ICU ICU_red ACC_neg_z ACC_pos_z CFRP_pos_x CFRP_pos_x_red CFRP_neg_x
        CFRP_neg_x_red CFRP_neg_y CFRP_neg_y_red ACCSen ICU_spec MWA_neg_y MWA_neg_yoff MWA_pos_y MWA_pos_yoff
        Horn_pos_x Horn_pos_x_red HornPl HornPl_red HMWA_neg_y HMWA_pos_y RFSamp USO_neg_y USO_neg_y_red USO_pos_y
        USO_pos_y_red"""
    temperatures = [Field(f"TEMP_{place}", "f4", "degC") for place in places.split()]
    yield Layout("HRT", "High Resolution Temperature Data", (*start, *temperatures, timing), file_type=("HRT1X", 26))
    if follow_on:
        gyro = (Field("gyro_id", "i1"), Field("FiltAng", "f8", "deg"))
        yield Layout("IMU", "IMU Data", (*RECEIVED, TIME_REF, SATELLITE, *gyro, timing))


def _clocks(follow_on: bool) -> Iterator[Layout]:
    offset = (
        replace(EPOCH[0], label="rcv_time"),
        SATELLITE,
        Field("clock_id", "i1"),
        *fields("eps_time eps_err", "f8", "s"),
        *fields("eps_drift drift_err", "f8", "s/s"),
        flags(not_valid_after=0, not_valid_before=1, before_start=2, after_start=3, before_end=4, after_end=5),
    )
    yield Layout("CLK1B", "Clock Offset Data", offset, onboard_time=True, file_type=("CLK1B", 17))
    mapping = (
        replace(EPOCH[0], label="obctime"),
        SATELLITE,
        Field("TS_suppid", "i4"),
        Field("rcvtime_intg", "i4", "s"),
        Field("rcvtime_frac", "i4", "ns" if follow_on else "us"),
        *fields("first_icu_blknr final_icu_blknr", "i4"),
        flags(irregular_step=0, multiple_blocks=1, in_sync=2, mapping_undefined=3, missed_packet=4, mapping_failed=6),
    )
    yield Layout("TIM1B", "Clock Data", mapping, onboard_time=True, file_type=("TIM1X", 23))
    frequencies = (*EPOCH, Field("uso_id", "i1"), *fields("uso_freq K_freq Ka_freq", "f8", "Hz"), flags())
    yield Layout("USO1B", "Oscillator Frequency Data", frequencies, file_type=("OSCFQ", 11))


def _orbit_and_ranging(follow_on: bool) -> Iterator[Layout]:
    state = (
        *EPOCH,
        Field("coord_ref", "char"),
        *fields("xpos ypos zpos xpos_err ypos_err zpos_err", "f8", "m"),
        *fields("xvel yvel zvel xvel_err yvel_err zvel_err", "f8", "m/s"),
        flags(none_before_start=2, none_after_start=3, none_before_end=4, none_after_end=5, no_formal_errors=7),
    )
    yield Layout("GNV1B", "GPS Navigation Data", state, file_type=("GNV1B", 5))
    yield Layout("GNI1B", "Intermediate GPS Navigation Data", state, file_type=("GNV1B", 5))
    ranging = (
        EPOCH[0],
        Field("biased_range", "f8", "m"),
        Field("range_rate", "f8", "m/s"),
        Field("range_accl", "f8", "m/s2"),
        *fields("iono_corr lighttime_corr", "f8", "m"),
        Field("lighttime_rate", "f8", "m/s"),
        Field("lighttime_accl", "f8", "m/s2"),
        *ANTENNA_CORRECTION,
        *fields("K_A_SNR Ka_A_SNR K_B_SNR Ka_B_SNR", "u2", "0.1 dB-Hz"),
        flags(
            phase_break=0, antenna_unreliable=1, antenna_interpolated=2, clock_extrapolated_far=3,
            clock_extrapolated_near=4, time_bias_corrected=5, filled_far=6, filled_near=7,
        ),
    )  # fmt: skip
    yield Layout("KBR1B", "K-Band Ranging Data", ranging, file_type=("KBR1B", 7))
    correction = (*EPOCH, *ANTENNA_CORRECTION, flags(one_head=0, interpolated=1, unreliable=2))
    yield Layout("PCI1A", "KBR Phase Offset Data", correction)
    vector = (*EPOCH, Field("mag", "f8", "m"), *fields("cosx cosy cosz", "f8"), flags(l1=0, l2=1))
    for name, target in (
        ("VKB1B", "K-Band Phase Centre"),
        ("VGN1B", "Main GPS Antenna"),
        ("VGB1B", "Backup GPS Antenna"),
        ("VGO1B", "Occultation Antenna"),
        ("VSL1B", "Laser Reflector"),
        ("VCM1B", "Centre of Mass"),
    ):
        yield Layout(name, f"Vector to the {target}", vector, file_type=("XXXVO", 9))
    if follow_on:
        tag = (TAG[0], Field("nanoseconds", "i4", "ns", label="time_frac"), SATELLITE)
        mirror = (*tag, *fields("lof_yaw lof_pitch", "f8", "urad"), flags(no_clock_correction=7))
        yield Layout("LSM1B", "LRI Steering Mirror Data", mirror)


def _mission(mission: str) -> dict[str, Layout]:
    follow_on = mission == GRACE_FO
    layouts = [*_cameras(follow_on), *_accelerometer(follow_on), *_clocks(follow_on), *_orbit_and_ranging(follow_on)]
    for layout in (_thrusters(follow_on), *_housekeeping(follow_on)):
        layouts += _both_levels(layout)
    return {layout.name: replace(layout, mission=mission) for layout in layouts}


LAYOUTS = {mission: _mission(mission) for mission in (GRACE, GRACE_FO)}
