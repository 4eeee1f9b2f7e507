"""A scene as a transparent image, to lay over the flickering targets."""

import numpy as np
from PIL import Image, ImageDraw

from stimuli.layout import Layout
from stimuli.lettering import Colour, fitted, font, wrap
from stimuli.scene import Scene

Box = tuple[int, int, int, int]  # left, top, right, bottom

WHITE, GREY, PANEL = (255, 255, 255), (150, 156, 166), (22, 26, 34)
CUE, CHOSEN, ALERT = (255, 204, 0), (46, 204, 113), (255, 138, 61)
OFFERED = (130, 210, 255)
IDLE_LEVEL = 0.2  # of a target between trials
OFF_LEVEL = 0.06  # of a target that takes no part

WARNING_TITLE = "Flashing lights can trigger seizures"
WARNING_TEXT = (
    "Do not go on if anyone who can see this screen has epilepsy, or has ever had a seizure or felt "
    "unwell from flashing light. Ask a doctor first if you are not sure.\n\n"
    "Stop at once if anyone feels dizzy or sick, twitches, or sees oddly. Esc stops the flicker."
)


class Painter:
    """`writes` makes room at the top for the text of a speller."""

    def __init__(self, layout: Layout, size: tuple[int, int], *, writes: bool = False) -> None:
        self._layout, self.size = layout, size
        self._unit = max(1, size[1] // 72)
        width, height = size
        self._text_box = _box(size, 0.02, 0.02, 0.98, 0.2)
        self._prompt_box = (
            _box(size, 0.02, 0.205, 0.98, 0.26) if writes else _box(size, 0.02, 0.02, 0.98, 0.1)
        )
        self._warning_box = _box(size, 0, 0.945, 1, 1)
        self._area = left, top, right, bottom = _box(size, 0.02, 0.27 if writes else 0.13, 0.98, 0.93)
        x, y, w, h = layout.boxes().T
        columns = left + (right - left) * (1 + np.stack([x - w / 2, x + w / 2])) / 2
        rows = top + (bottom - top) * (1 - np.stack([y + h / 2, y - h / 2])) / 2
        corners = np.stack([columns[0], rows[0], columns[1], rows[1]], axis=1).round().astype(int)
        corners = corners.clip(0, [width - 1, height - 1, width, height])
        self.boxes: list[Box] = [(a, b, max(a + 1, c), max(b + 1, d)) for a, b, c, d in corners.tolist()]

    def paint(self, scene: Scene) -> Image.Image:
        image = Image.new("RGBA", self.size)
        draw, unit = ImageDraw.Draw(image), self._unit
        if scene.puck:
            self._puck(draw, scene.puck)
        self._captions(image, scene)
        if scene.cue is not None:
            self._cue(draw, self.boxes[scene.cue])
        if scene.chosen is not None:
            self._chosen(draw, self.boxes[scene.chosen])
        if scene.text is not None:
            self._text(draw, scene.text)
        _write(image, scene.prompt, self._prompt_box, round(3.2 * unit), WHITE)
        if scene.progress is not None:
            draw.rectangle((0, 0, self.size[0], unit), PANEL)
            draw.rectangle((0, 0, round(scene.progress * self.size[0]), unit), CHOSEN)
        if scene.fixation:
            self._fixation(draw)
        if scene.warning:
            draw.rectangle(self._warning_box, (70, 32, 8))
            _write(image, f"⚠ {scene.warning}", self._warning_box, round(2.3 * unit), (255, 200, 150))
        if scene.banner:
            draw.rectangle(self._area, (0, 0, 0, 190))
            draw.rounded_rectangle(_box(self.size, 0.12, 0.38, 0.88, 0.72), 2 * unit, PANEL, ALERT, unit // 2)
            _write(image, scene.banner, _box(self.size, 0.15, 0.41, 0.85, 0.69), 4 * unit, WHITE)
        return image

    def _captions(self, image: Image.Image, scene: Scene) -> None:
        captions = scene.captions or self._layout.labels
        for index, (caption, box) in enumerate(zip(captions, self.boxes, strict=True)):
            active = scene.active is None or scene.active[index]
            pixels = min(round(0.5 * (box[3] - box[1])), 6 * self._unit)
            colour = OFFERED if scene.offered and scene.offered[index] else WHITE if active else GREY
            if scene.text is not None:
                # A speller's captions are long, and must leave most of the flicker in sight.
                inset = min(self._unit // 2, (box[2] - box[0]) // 8, (box[3] - box[1]) // 8)
                box = (box[0] + inset, box[1] + inset, box[2] - inset, box[3] - inset)
                pixels = pixels if len(caption) == 1 else min(pixels, round(3.4 * self._unit))
            # The outline keeps a caption readable on both light and dark frames.
            _write(image, caption, box, pixels, colour, bold=True, outline=True)

    def _cue(self, draw: ImageDraw.ImageDraw, box: Box) -> None:
        left, top, right, bottom = box
        gap = self._unit
        draw.rectangle((left - gap, top - gap, right + gap - 1, bottom + gap - 1), None, CUE, gap)
        middle = (left + right) // 2
        draw.polygon([(middle - 2 * gap, top), (middle + 2 * gap, top), (middle, top + 2 * gap)], CUE)

    def _chosen(self, draw: ImageDraw.ImageDraw, box: Box) -> None:
        left, top, right, bottom = box
        gap = max(2, self._unit // 2)
        draw.rectangle((left - gap, top - gap, right + gap - 1, bottom + gap - 1), None, CHOSEN, gap)
        # A tick as well as a colour, for people who cannot tell green from yellow.
        radius = round(1.6 * self._unit)
        draw.circle((right - gap, top + gap), radius, CHOSEN)
        draw.text((right - gap, top + gap), "✓", (0, 0, 0), font(round(1.6 * radius), bold=True), anchor="mm")

    def _text(self, draw: ImageDraw.ImageDraw, text: str) -> None:
        left, top, right, bottom = self._text_box
        draw.rounded_rectangle(self._text_box, self._unit, PANEL)
        pixels, margin = (bottom - top) * 3 // 8, 2 * self._unit
        face = font(pixels)
        lines = wrap(text[-600:], face, right - left - 3 * margin)[-2:]
        for row, line in enumerate(lines):
            y = top + (bottom - top) * (0.28 + 0.44 * row)
            draw.text((left + margin, y), line, WHITE, face, anchor="lm")
        x = left + margin + face.getlength(lines[-1]) + 3
        draw.rectangle((x, y - pixels / 2, x + self._unit / 3, y + pixels / 2), CUE)

    def _puck(self, draw: ImageDraw.ImageDraw, puck: tuple[float, float]) -> None:
        left, top, right, bottom = self._area
        x, y, unit = (left + right) / 2, (top + bottom) / 2, self._unit
        reach_x, reach_y = 0.2 * (right - left), 0.17 * (bottom - top)
        draw.rounded_rectangle((x - reach_x, y - reach_y, x + reach_x, y + reach_y), unit, PANEL, GREY, 2)
        centre = (x + puck[0] * (reach_x - 2 * unit), y - puck[1] * (reach_y - 2 * unit))
        draw.circle(centre, 1.5 * unit, (80, 170, 255))

    def _fixation(self, draw: ImageDraw.ImageDraw) -> None:
        # It stands by the prompt, away from every target.
        arm = round(1.4 * self._unit)
        x, y = self.size[0] // 2, self._area[1] - arm
        draw.line((x - arm, y, x + arm, y), CUE, max(2, arm // 3))
        draw.line((x, y - arm, x, y + arm), CUE, max(2, arm // 3))


def paint_warning(size: tuple[int, int]) -> Image.Image:
    """The screen that comes before any flicker."""
    image, unit = Image.new("RGBA", size, (0, 0, 0, 255)), size[1] // 72
    _write(image, f"⚠ {WARNING_TITLE}", _box(size, 0.05, 0.12, 0.95, 0.26), 5 * unit, ALERT, bold=True)
    _write(image, WARNING_TEXT, _box(size, 0.12, 0.3, 0.88, 0.7), 3 * unit, WHITE)
    _write(image, "Press Space to go on, or Esc to leave.", _box(size, 0.1, 0.76, 0.9, 0.86), 4 * unit, CUE)
    return image


def _box(size: tuple[int, int], left: float, top: float, right: float, bottom: float) -> Box:
    return round(left * size[0]), round(top * size[1]), round(right * size[0]), round(bottom * size[1])


def _write(image: Image.Image, text: str, box: Box, pixels: int, colour: Colour, **style: bool) -> None:
    if text:
        image.alpha_composite(
            fitted(text, box[2] - box[0], box[3] - box[1], pixels, colour, **style), box[:2]
        )
