"""The sound chunks of an XDF file.

pyxdf stops at most damage, loops on a corrupt sample count, and repeats a sample that was cut in two.
So it is given only whole chunks.
"""

from dataclasses import dataclass, field
from xml.etree import ElementTree

_MAGIC = b"XDF:"
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY_TAG, _FOOTER = range(1, 7)
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 0}


@dataclass
class Chunks:
    headers: list[memoryview] = field(default_factory=list)
    stretches: list[list[memoryview]] = field(default_factory=lambda: [[]])  # with damage between them
    damaged: bool = False
    unclosed: set[bytes] = field(default_factory=set)  # the streams without a footer


def as_file(*groups: list[memoryview]) -> bytes:
    return b"".join([_MAGIC, *(chunk for group in groups for chunk in group)])


def sound_chunks(data: bytes) -> Chunks:
    if not data.startswith(_MAGIC):
        raise ValueError("not XDF")
    chunks, view, at = Chunks(), memoryview(data), len(_MAGIC)
    shapes: dict[bytes, tuple[int, int]] = {}  # by stream: its channels, and the bytes of one value
    while at < len(data):
        try:
            length, body = _count(view, at)
            if length < 2 or body + length > len(data):
                raise ValueError("cut off")
            tag = _check(view[body : body + length], shapes, chunks.unclosed)
        except (ValueError, LookupError, ElementTree.ParseError):
            chunks.damaged = True
            boundary = data.find(_BOUNDARY, at)
            if boundary < 0:
                break
            at = boundary + len(_BOUNDARY)
            chunks.stretches.append([])
            continue
        (chunks.headers if tag <= _STREAM_HEADER else chunks.stretches[-1]).append(view[at : body + length])
        at = body + length
    return chunks


def _count(view: memoryview, at: int) -> tuple[int, int]:
    """A number of variable length, and where what follows it starts."""
    size = view[at]
    if size not in (1, 4, 8):
        raise ValueError("not a length")
    return int.from_bytes(view[at + 1 : at + 1 + size], "little"), at + 1 + size


def _check(chunk: memoryview, shapes: dict[bytes, tuple[int, int]], unclosed: set[bytes]) -> int:
    """The tag of a sound chunk."""
    tag, stream = int.from_bytes(chunk[:2], "little"), bytes(chunk[2:6])
    if tag == _FILE_HEADER:
        ElementTree.fromstring(bytes(chunk[2:]))
    elif tag == _STREAM_HEADER:
        info = ElementTree.fromstring(bytes(chunk[6:]).decode(errors="replace"))
        float(info.findtext("nominal_srate", ""))
        shapes[stream] = (
            int(info.findtext("channel_count", "")),
            _VALUE_BYTES[info.findtext("channel_format", "")],
        )
        unclosed.add(stream)
    elif tag == _SAMPLES:
        _check_samples(chunk, *shapes[stream])
    elif tag == _FOOTER and stream in shapes:
        unclosed.discard(stream)
    elif tag != _BOUNDARY_TAG and not (tag == _CLOCK_OFFSET and stream in shapes and len(chunk) == 22):
        raise ValueError("not a chunk")
    return tag


def _check_samples(chunk: memoryview, channels: int, value_bytes: int) -> None:
    samples, at = _count(chunk, 6)
    for _ in range(samples):
        if chunk[at] not in (0, 8):
            raise ValueError("not a time stamp")
        at += 1 + chunk[at] + channels * value_bytes
        for _ in range(0 if value_bytes else channels):
            length, at = _count(chunk, at)
            at += length
    if at != len(chunk):
        raise ValueError("the samples do not fill the chunk")
