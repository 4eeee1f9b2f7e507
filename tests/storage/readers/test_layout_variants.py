"""A layout file as editors save it."""

import pytest

from stimuli import load_layout
from stimuli.errors import InputError

LAYOUT = 'waveform = "sine"\n\n[[target]]\nlabel = "été"\nfrequency = 8.5\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [LAYOUT.replace("\n", "\r\n"), LAYOUT.replace(" ", "\u00a0").rstrip(), LAYOUT.replace("é", "e\u0301")],
    ids=range(3),
)
def test_the_same_layout(tmp_path, encoding, text):
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    layout = load_layout(tmp_path / "a.toml")
    assert (layout.waveform, layout.labels, layout.targets[0].frequency) == ("sine", ["été"], 8.5)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (LAYOUT.encode("cp1252"), r"line 4.*UTF-8"),
        (LAYOUT.replace("8.5", "8,5").encode(), "decimals with a point"),
        (LAYOUT.replace('"sine"', "“sine”").encode(), "straight quotes"),
        (LAYOUT.replace("frequency", "frequncy").encode(), "'frequncy'.*Did you mean 'frequency'"),
        (LAYOUT.replace("[[target]]", "[target]").encode(), "two brackets"),
        (f"{LAYOUT}refresh_hz = 60".encode(), "'refresh_hz' is in target 1. Move it to the top"),
        (f"{LAYOUT}position = 0.5".encode(), "target 1 position is not a list"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
    ],
    ids=range(8),
)
def test_the_cause_is_named(tmp_path, data, message):
    (tmp_path / "a.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_layout(tmp_path / "a.toml")


def test_the_suffix_that_notepad_adds_is_pointed_out(tmp_path):
    (tmp_path / "a.toml.txt").write_bytes(LAYOUT.encode())
    with pytest.raises(InputError, match=r"give .*a\.toml\.txt"):
        load_layout(tmp_path / "a.toml")
    assert load_layout(tmp_path / "a.toml.txt").labels == ["été"]
