"""XDF, written as it happens. pyxdf only reads."""

import os
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


class XdfWriter:
    """Chunks gather in memory until `flush`. The file always ends on a whole chunk, even on a full disk."""

    def __init__(self, path: Path) -> None:
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        self._file = os.fdopen(os.open(path, flags, 0o600), "wb", buffering=0)
        self._pending = bytearray(b"XDF:")
        self._written = 0
        self._spans: dict[int, tuple[float, float, int]] = {}  # first time, last time, samples
        self._chunk(_FILE_HEADER, _xml({"version": "1.0"}))

    def add_stream(
        self,
        name: str,
        kind: str,
        channels: Sequence[Mapping[str, str]],
        form: str,
        rate_hz: float = 0,
        **desc: str,
    ) -> int:
        stream = len(self._spans) + 1
        self._spans[stream] = (0.0, 0.0, 0)
        header = {
            "name": name,
            "type": kind,
            "channel_count": len(channels),
            "nominal_srate": rate_hz,
            "channel_format": form,
            "desc": {"channels": {"channel": list(channels)}, **desc},
        }
        self._chunk(_STREAM_HEADER, _id(stream) + _xml(header))
        return stream

    def numbers(self, stream: int, times_s: np.ndarray, values: np.ndarray) -> None:
        """`values` is (samples, channels), of the stream's own type."""
        fields = [
            ("size", "u1"),
            ("time", "<f8"),
            ("values", values.dtype.newbyteorder("<"), values.shape[1:]),
        ]
        rows = np.empty(len(times_s), fields)
        rows["size"], rows["time"], rows["values"] = 8, times_s, values
        self._samples(stream, float(times_s[0]), float(times_s[-1]), len(rows), rows.tobytes())

    def text(self, stream: int, time_s: float, text: str) -> None:
        data = text.encode()
        self._samples(stream, time_s, time_s, 1, struct.pack("<Bd", 8, time_s) + _length(len(data)) + data)

    def checkpoint(self, time_s: float) -> None:
        """A mark from which a reader can recover after damage, and that every stream is on one clock."""
        self._chunk(_BOUNDARY, _BOUNDARY_MARK)
        for stream in self._spans:
            self._chunk(_CLOCK_OFFSET, _id(stream) + struct.pack("<dd", time_s, 0.0))

    def flush(self) -> None:
        data, self._pending = memoryview(self._pending), bytearray()
        try:
            done = 0
            while done < len(data):
                done += self._file.write(data[done:])
            self._written += done
        except OSError:
            with self._file:
                self._file.truncate(self._written)
            raise

    def close(self) -> None:
        if self._file.closed:
            return
        for stream, (first_s, last_s, count) in self._spans.items():
            footer = {"first_timestamp": first_s, "last_timestamp": last_s, "sample_count": count}
            self._chunk(_STREAM_FOOTER, _id(stream) + _xml(footer))
        self.flush()
        with self._file:
            os.fsync(self._file.fileno())

    def _samples(self, stream: int, first_s: float, last_s: float, count: int, data: bytes) -> None:
        start_s, _, before = self._spans[stream]
        self._spans[stream] = (start_s if before else first_s, last_s, before + count)
        self._chunk(_SAMPLES, _id(stream) + _length(count) + data)

    def _chunk(self, tag: int, content: bytes) -> None:
        self._pending += _length(len(content) + 2) + struct.pack("<H", tag) + content


def _id(stream: int) -> bytes:
    return struct.pack("<I", stream)


def _length(value: int) -> bytes:
    return struct.pack("<BB", 1, value) if value < 256 else struct.pack("<BI", 4, value)


def _xml(fields: Mapping[str, object]) -> bytes:
    def fill(parent: Element, values: Mapping[str, object]) -> Element:
        for key, value in values.items():
            for item in value if isinstance(value, list) else [value]:
                child = SubElement(parent, key)
                if isinstance(item, Mapping):
                    fill(child, item)
                else:
                    child.text = "".join(letter for letter in str(item) if letter.isprintable())
        return parent

    return tostring(fill(Element("info"), fields), "utf-8", xml_declaration=True)
