"""An estimate and a target to actuator demands."""
