import itertools

import pytest

from stimuli import InputError, Layout, load_layout
from stimuli.presets import preset_names

TARGET = '[[target]]\nlabel = "A"\nfrequency = 9.25\n'


@pytest.fixture
def load(tmp_path):
    def call(text):
        (tmp_path / "layout.toml").write_text(text)
        return load_layout(tmp_path / "layout.toml")

    return call


@pytest.mark.parametrize("name", preset_names("layout"))
def test_presets_keep_their_targets_apart_and_on_the_screen(name):
    layout = load_layout(name)
    boxes = layout.boxes()
    assert (abs(boxes[:, :2]) + boxes[:, 2:] / 2 <= 1).all()
    for a, b in itertools.combinations(boxes, 2):
        assert (abs(a[:2] - b[:2]) > (a[2:] + b[2:]) / 2).any()
    assert Layout.model_validate(layout.model_dump(mode="json")) == layout


def test_a_target_with_everything(load):
    extras = 'position = [0.5, -0.5]\nsize = 0.2\ncolour = "#00ff00"\naction = { key = "a", confirm = true }'
    layout = load(TARGET + extras)
    assert layout.boxes().tolist() == [[0.5, -0.5, 0.2, 0.2]]
    assert layout.targets[0].action.confirm


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TARGET.replace("frequency", "frequncy"), "'frequncy' in target 1. Did you mean 'frequency'"),
        ('wavefrom = "sine"\n' + TARGET, "Did you mean 'waveform'"),
        (TARGET + "action = { confrim = true }", "Did you mean 'confirm'"),
        (TARGET.replace("[target]", "[targets]"), "Did you mean 'target'"),
        (TARGET.replace("9.25", "9,25"), "line 3"),
        (TARGET.replace("9.25", "-1"), "target 1 frequency is -1"),
        (TARGET.replace("9.25", "nan"), "target 1 frequency is nan"),
        (TARGET + 'colour = "blurple"', "'blurple' is not a colour"),
        (TARGET.replace('"A"', '"rest"'), "marks trials without a target"),
        (TARGET * 2, "'A' is used 2 times"),
        (TARGET + TARGET.replace("A", "B"), "flicker alike"),
        ("", "'target' is missing"),
        ("".join(TARGET.replace("A", f"A{n}") for n in range(300)), "300 targets"),
    ],
    ids=range(13),
)
def test_a_broken_file_names_its_fault(load, text, message):
    with pytest.raises(InputError) as error:
        load(text)
    assert message in str(error.value)
