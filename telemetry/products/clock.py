"""From a Level-1A time tag to GPS time: TIM1B maps the onboard clock to the receiver's, and CLK1B that to GPS."""

import numpy as np
from numpy.typing import NDArray

from telemetry.products.product import Product
from telemetry.products.quaternions import Floats
from telemetry.products.sampling import neighbours


def clock_correction(
    time_s: Floats, clock: Product, mapping: Product | None = None
) -> tuple[Floats, NDArray[np.bool_]]:
    """What to add to onboard times, and where CLK1B had to be extrapolated to find it."""
    mapped_s = np.zeros(len(time_s))
    if mapping is not None and len(mapping := mapping.select(~mapping.flag("mapping_failed"))):
        fraction_s = mapping["rcvtime_frac"] * (1e-9 if mapping.layout.by_name["rcvtime_frac"].unit == "ns" else 1e-6)
        mapped_s = np.interp(time_s, mapping.time_s, mapping["rcvtime_intg"] - mapping["seconds"] + fraction_s)
    if not len(clock):
        return mapped_s, np.ones(len(time_s), bool)
    receiver_s, known_s = time_s + mapped_s, clock.time_s
    before, after, _, _ = neighbours(receiver_s, known_s)
    # Across a reset of the clock, or beyond the file, the nearer record's own drift carries on.
    broken = clock.flag("not_valid_after")[before] | clock.flag("not_valid_before")[after] | (before == after)
    broken |= receiver_s < known_s[0]
    nearest = np.where(receiver_s - known_s[before] <= known_s[after] - receiver_s, before, after)
    carried_s = clock["eps_time"][nearest] + clock["eps_drift"][nearest] * (receiver_s - known_s[nearest])
    offset_s = np.where(broken, carried_s, np.interp(receiver_s, known_s, clock["eps_time"]))
    return mapped_s + offset_s, broken & (receiver_s != known_s[nearest])


def gps_time(product: Product, clock: Product | None, mapping: Product | None = None) -> Floats:
    """GPS times of any product's records. Without CLK1B, onboard tags stay as they are, some 10 to 100 ms off."""
    if clock is None or not product.layout.onboard_time:
        return product.time_s
    return product.time_s + clock_correction(product.time_s, clock, mapping)[0]
