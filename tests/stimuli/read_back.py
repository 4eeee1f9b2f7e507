"""Run under Xvfb by test_window.py: prints what the real window shows, frame by frame."""

import json
import os

import numpy as np
from PIL import ImageGrab

from stimuli import BciError, Layout, frame_levels, load_layout
from stimuli.clock import RealClock
from stimuli.scene import Scene
from stimuli.window import Window


def screenshot():
    """From the X server, so that nothing of the presenter's stands between."""
    return ImageGrab.grab(xdisplay=os.environ["DISPLAY"])


def pixel(picture, box, x=0.12, y=0.12):
    left, top, right, bottom = box
    return picture.getpixel((left + int(x * (right - left)), top + int(y * (bottom - top))))[:3]


window = Window(RealClock(), size=(1280, 720))
seen = {"vsync": window.timing.vsync}
window.prepare(load_layout("six"), Scene())
try:
    window.show(Scene(), frame_levels(load_layout("six"), [0])[0])
except BciError as error:
    seen["unwarned"] = str(error)
window.warn(accepted=True)

for name in ("six", "harmonic21"):
    layout = load_layout(name).shown_at(window.refresh_hz)
    window.prepare(layout, Scene())
    seen[name] = []
    for levels in frame_levels(layout, range(60)):
        window.show(Scene(), levels)
        picture = screenshot()
        seen[name].append([pixel(picture, box)[0] for box in window.painter.boxes])

targets = [{"label": "A", "frequency": 30, "colour": "#ff0000"}, {"label": "B", "frequency": 15}]
layout, scene = Layout(waveform="checkerboard", refresh_hz=60, target=targets), Scene(active=(True, False))
window.prepare(layout, scene)
seen["checkerboard"] = []
for levels in frame_levels(layout, range(3)):
    window.show(scene, levels)
    picture, (on, off) = screenshot(), window.painter.boxes
    seen["checkerboard"].append([pixel(picture, on), pixel(picture, on, x=0.37), pixel(picture, off)])

scene = Scene(prompt="Look at B", cue=1, chosen=0, warning="Poor signal", progress=0.4, active=(False, False))
window.prepare(layout, scene)
painted = np.asarray(window.painter.paint(scene))
shown, solid = np.asarray(screenshot()).astype(int), painted[..., 3] == 255
seen["overlay"] = [int(solid.sum()), int(np.abs(shown - painted[..., :3])[solid].max())]
window.close()
print(json.dumps(seen))
