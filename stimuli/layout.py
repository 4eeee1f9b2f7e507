"""The targets: what each is called, how it flickers and where it stands."""

import math
from collections import Counter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from stimuli.errors import InputError

MAX_TARGETS = 256
REST = "rest"
UNLABELLED = "?"

# Wide enough to take 59.94 Hz for 60, and narrow enough to keep 0.1 Hz steps apart.
_DIVISOR_TOLERANCE = 0.0015

Frequency = Annotated[float, Field(gt=0, le=1000, strict=True)]
Place = Annotated[float, Field(ge=-1, le=1)]
Extent = Annotated[float, Field(gt=0, le=2)]


class Frozen(BaseModel):
    """Settings that are checked once and never change."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Action(Frozen):
    """What choosing a target sends. It is data: nothing here is ever run."""

    name: str | None = None
    key: str | None = None
    osc: str | None = Field(default=None, pattern=r"^/[!-~]*$")
    value: bool | int | float | str | None = None
    confirm: bool = False


class Target(Frozen):
    """Positions and sizes are in units where the target area spans -1 to 1, with y upwards."""

    label: str = Field(min_length=1, max_length=100)
    frequency: Frequency
    phase_deg: float = 0.0
    position: tuple[Place, Place] | None = None
    size: tuple[Extent, Extent] | None = None
    colour: str = "white"
    action: Action = Action()

    @field_validator("label", mode="before")
    @classmethod
    def _label_as_text(cls, label: Any) -> Any:
        if label in (REST, UNLABELLED):
            raise ValueError(f"'{label}' marks trials without a target. Choose another label.")
        return str(label) if type(label) is int else label

    @field_validator("size", mode="before")
    @classmethod
    def _one_number_for_both_sides(cls, size: Any) -> Any:
        return (size, size) if isinstance(size, int | float) else size

    @field_validator("action", mode="before")
    @classmethod
    def _text_names_the_action(cls, action: Any) -> Any:
        return {"name": action} if isinstance(action, str) else action

    @field_validator("colour")
    @classmethod
    def _known_colour(cls, colour: str) -> str:
        from PIL import ImageColor

        try:
            ImageColor.getrgb(colour)
        except ValueError:
            raise ValueError(f"'{colour}' is not a colour. Use a name like 'green', or '#20c040'.") from None
        return colour


class Layout(Frozen):
    """A set of targets. `refresh_hz` is the screen that the frames are computed for; None for lamps."""

    model_config = ConfigDict(serialize_by_alias=True)

    waveform: Literal["sine", "square", "pulse", "checkerboard"] = "square"
    refresh_hz: Frequency | None = None
    frequencies_at: dict[int, tuple[Frequency, ...]] = {}
    targets: tuple[Target, ...] = Field(alias="target")

    @model_validator(mode="after")
    def _targets_can_be_told_apart(self) -> Self:
        if not 1 <= len(self.targets) <= MAX_TARGETS:
            raise ValueError(f"there are {len(self.targets)} targets. Give 1 to {MAX_TARGETS}.")
        label, count = Counter(self.labels).most_common(1)[0]
        if count > 1:
            raise ValueError(f"the label '{label}' is used {count} times. Give each target its own.")
        seen: dict[tuple[float, float], str] = {}
        for target in self.targets:
            twin = seen.setdefault((target.frequency, target.phase_deg % 360), target.label)
            if twin != target.label:
                raise ValueError(
                    f"'{twin}' and '{target.label}' flicker alike. Change the frequency or phase of one."
                )
        for refresh, frequencies in self.frequencies_at.items():
            if len(frequencies) != len(self.targets):
                raise ValueError(f"frequencies_at.{refresh} needs {len(self.targets)} values, one a target.")
        if self.refresh_hz:
            self.require_below_half(self.refresh_hz, "refresh rate")
        return self

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def labels(self) -> list[str]:
        return [target.label for target in self.targets]

    @property
    def frequencies_hz(self) -> np.ndarray:
        return np.array([target.frequency for target in self.targets])

    @property
    def phases_deg(self) -> np.ndarray:
        return np.array([target.phase_deg for target in self.targets])

    @property
    def response_multiple(self) -> int:
        """The brain answers each reversal of a checkerboard, so its fundamental is twice the frequency."""
        return 2 if self.waveform == "checkerboard" else 1

    def require_below_half(self, rate_hz: float, what: str, *, multiple: int = 1) -> None:
        """Refuse a layout whose fastest target, times `multiple`, would alias at `rate_hz`."""
        fastest = max(self.targets, key=lambda target: target.frequency)
        limit_hz = rate_hz / 2 / multiple
        if fastest.frequency > limit_hz * (1 + _DIVISOR_TOLERANCE):
            raise InputError(
                f"Target '{fastest.label}' at {fastest.frequency * multiple:g} Hz is above half the {what} "
                f"of {rate_hz:g} Hz. Use frequencies below {limit_hz:g} Hz."
            )

    def shown_at(self, refresh_hz: float) -> "Layout":
        """The layout as a screen shows it: a frequency that nearly divides the rate does so exactly."""
        wanted = self.frequencies_at.get(round(refresh_hz), tuple(self.frequencies_hz))
        shown = [_snapped(float(frequency), refresh_hz) for frequency in wanted]
        targets = tuple(
            t.model_copy(update={"frequency": f}) for t, f in zip(self.targets, shown, strict=True)
        )
        layout = self.model_copy(update={"targets": targets, "refresh_hz": refresh_hz})
        layout.require_below_half(refresh_hz, "refresh rate")
        return layout

    def boxes(self) -> np.ndarray:
        """Each target's centre x, centre y, width and height: (targets, 4). The unplaced go on a grid."""
        count = len(self)
        rows = max(1, round(math.sqrt(count / 1.6)))
        columns = math.ceil(count / rows)
        boxes = []
        for index, target in enumerate(self.targets):
            row, column = divmod(index, columns)
            cell = ((2 * column + 1) / columns - 1, 1 - (2 * row + 1) / rows)
            size = (min(1.4 / columns, 0.4), min(1.4 / rows, 0.7))
            boxes.append((*(target.position or cell), *(target.size or size)))
        return np.array(boxes)


def _snapped(frequency_hz: float, refresh_hz: float) -> float:
    divisor_hz = refresh_hz / max(1, round(refresh_hz / frequency_hz))
    return divisor_hz if abs(divisor_hz / frequency_hz - 1) <= _DIVISOR_TOLERANCE else frequency_hz
