"""Why the flight software refused a command whose arguments are in the dictionary's range: it is beyond this bench."""

from fsw_model.parameters import Parameters


def refusal_text(command: str, parameters: Parameters) -> str:
    rods, thrusters = parameters.rods, parameters.thrusters
    valves = f"this bench has {thrusters.count} thrusters, whose shortest pulse is {thrusters.min_pulse_s:g} s"
    causes = {
        "mode": "shaking needs proportional thrusters",
        "primary_camera": f"this bench has {parameters.camera_count} heads",
        "rod_test": f"these rods take at most {rods.max_a * 1e3:g} mA" if rods.present else "this bench has no rods",
        "thruster_test": valves if thrusters.count and not thrusters.proportional else "this bench has no valves",
        "orbit_burn": "this bench has no orbit thrusters",
    }
    return ": ".join(filter(None, ("the flight software refused it", causes.get(command))))
