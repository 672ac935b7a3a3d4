from drivers.settings import DeviceSettings
from drivers.traits import Resolution, Traits

CURRENT = Resolution(1e-6, 0.1)


class Vmt35Settings(DeviceSettings):
    housekeeping = ("status_bits", "temperature_counts", "voltage_counts", "invalid_count", "reset_count")

    def traits(self) -> Traits:
        return Traits(frozenset({"rods"}), {"current_a": CURRENT})

    def bytes_per_second(self, loop_hz: float) -> float:
        return (3 * 6 + 2 * 38) * loop_hz
