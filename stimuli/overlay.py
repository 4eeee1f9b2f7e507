"""Painted scenes on the screen. Painting takes longer than a frame, so it has a thread of its own."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from PIL import Image

from stimuli.painter import Painter
from stimuli.scene import Scene


class Overlay:
    """One texture over the whole window. Make it and draw it on the window's thread."""

    def __init__(self, size: tuple[int, int]) -> None:
        from pyglet import gl, image

        self._gl, self._size = gl, size
        self._texture: Any = image.Texture.create(
            *size, gl.GL_RGBA, min_filter=gl.GL_NEAREST, mag_filter=gl.GL_NEAREST
        )
        self._worker = ThreadPoolExecutor(1, "painter")
        self._subject: tuple[Painter, Scene] | None = None
        self._painting: Future[bytes] | None = None
        self.load(Image.new("RGBA", size))

    def load(self, picture: Image.Image) -> None:
        self._subject = self._painting = None
        self._upload(picture.tobytes())

    def follow(self, painter: Painter, scene: Scene, *, wait_s: float = 0.0) -> None:
        """Start painting `scene` if it is new, and take up a painting that is finished."""
        if self._painting is None and (painter, scene) != self._subject:
            self._subject = (painter, scene)
            self._painting = self._worker.submit(lambda: painter.paint(scene).tobytes())
        if self._painting and (wait_s or self._painting.done()):
            self._upload(self._painting.result(wait_s))
            self._painting = None

    def draw(self) -> None:
        gl = self._gl
        gl.glPushAttrib(gl.GL_ALL_ATTRIB_BITS)
        gl.glActiveTexture(gl.GL_TEXTURE0)
        gl.glColor4f(1, 1, 1, 1)
        gl.glEnable(gl.GL_BLEND)
        gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)
        # Most of it is clear, and skipping that is much quicker without a graphics card.
        gl.glEnable(gl.GL_ALPHA_TEST)
        gl.glAlphaFunc(gl.GL_GREATER, 0)
        self._texture.blit(-1, 1, width=2, height=-2)
        gl.glPopAttrib()

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)

    def _upload(self, pixels: bytes) -> None:
        gl, target = self._gl, self._texture.target
        gl.glBindTexture(target, self._texture.id)
        gl.glTexSubImage2D(target, 0, 0, 0, *self._size, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
        gl.glBindTexture(target, 0)
