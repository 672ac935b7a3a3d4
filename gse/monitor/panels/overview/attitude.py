"""The body in its orbit frame, in three dimensions."""

import numpy as np
from nicegui import ui

from gse.monitor.history import Floats
from gse.monitor.panels.base import Text, box
from gse.monitor.panels.chart import COLOURS
from gse.monitor.watch import Watch
from telemetry.products import quaternions

MAGNIFICATION = 50
_LARGEST_MAGNIFIED_RAD = 0.8
_FPS, _HIDDEN_FPS = 4, 0.5
_Z_UP = np.diag([1.0, -1.0, -1.0])
"""The scene's z points up, and the orbit frame's down."""
_SECTION = [[-0.97, 0.3], [0.97, 0.3], [0.35, -0.44], [-0.35, -0.44]]
_AXIS_LENGTHS = (2.5, 1.7, 1.3)


def shown_rotation(q: Floats, target: Floats, orbit: tuple[Floats, Floats] | None, magnified: bool) -> Floats:
    """Body axes to orbit axes (along track, right, nadir), or to inertial axes without an orbit."""
    if magnified and np.linalg.norm(target) > 0.5:
        error = quaternions.difference(target, q)
        angle = float(np.linalg.norm(error))
        q = quaternions.turned(target, error * min(MAGNIFICATION, max(1.0, _LARGEST_MAGNIFIED_RAD / (angle + 1e-12))))
    axes = np.array([quaternions.rotate(q, axis) for axis in np.eye(3)]).T
    if orbit is None:
        return axes
    nadir, right = -orbit[0], np.cross(orbit[1], orbit[0])
    frame = np.array([np.cross(right, nadir), right, nadir])
    return np.asarray(frame / np.linalg.norm(frame, axis=1, keepdims=True) @ axes)


class AttitudeView:
    def __init__(self) -> None:
        with ui.scene(360, 232, grid=False, background_color="#0b1017", fps=_FPS).classes("scene") as scene:
            self._earth = scene.sphere(20, 64, 32).move(z=-22.2).material("#17508f")
            for end in np.diag(_AXIS_LENGTHS) @ _Z_UP:
                scene.line([0, 0, 0], (1.15 * end).tolist()).material("#77828f")
            with scene.group() as self._body:
                hull = scene.extrusion(_SECTION, 3.1).material("#c9a74a")
                hull.rotate_R([[0, 0, 1], [1, 0, 0], [0, 1, 0]]).move(x=-1.55)
                scene.box(3.0, 0.64, 0.02).move(z=-0.45).material("#1b2f66")
                for side in (-1, 1):
                    scene.box(3.0, 0.88, 0.02).rotate(side * 0.873, 0, 0).move(0, side * 0.67, -0.08).material(
                        "#1b2f66"
                    )
                for end, name, colour in zip(np.diag(_AXIS_LENGTHS), "xyz", COLOURS, strict=False):
                    scene.box(*np.maximum(end, 0.045)).move(*end / 2).material(colour)
                    scene.text(name, f"color: {colour}; font-weight: 700").move(*end * 1.1)
        self._scene = scene
        scene.move_camera(2.3, -2.5, 0.9, 0.5, 0, -0.25, duration=0)
        with box("line"):
            self._caption = Text("dim grow")
            self._magnified = ui.switch(f"Error ×{MAGNIFICATION}").props("dense size=xs").classes("dim")
        self._shown = np.zeros((3, 3))

    def set_in_view(self, is_in_view: bool) -> None:
        """The scene is drawn even when it is hidden, which is dear without a graphics card."""
        if self._scene.props["fps"] != (fps := _FPS if is_in_view else _HIDDEN_FPS):
            self._scene.props["fps"] = fps

    def refresh(self, watch: Watch) -> None:
        q, target = watch.vector("estimate_q", "0123"), watch.vector("target_q", "0123")
        position, velocity = watch.vector("estimate_position_"), watch.vector("estimate_velocity_")
        if q is None or target is None or not np.linalg.norm(q) > 0.5 or watch.value("estimate_knowledge") == "none":
            self._caption.show("The attitude is not known")
            self._body.visible(False)
            return
        self._body.visible(True)
        orbit = None
        if position is not None and velocity is not None and np.linalg.norm(np.cross(position, velocity)) > 0:
            orbit = position, velocity
        rotation = shown_rotation(q, target, orbit, bool(self._magnified.value))
        self._caption.show("Estimate in the orbit frame" if orbit else "Estimate in the inertial frame")
        self._earth.visible(bool(orbit))
        if np.abs(rotation - self._shown).max() > 1e-3:
            self._shown = rotation
            self._body.rotate_R((_Z_UP @ rotation).tolist())
