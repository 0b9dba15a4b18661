"""Shows the control volume."""

from collections.abc import Iterator

from fepost.recovery.control_volume import ControlVolume
from fepost.report.view import View
from fepost.report.words import Section, number


class VolumeView(View):
    found: ControlVolume

    def sections(self) -> Iterator[Section]:
        yield volume_section(self.found)

    def methods(self) -> Iterator[tuple[str, str]]:
        yield (
            "Control volume",
            "The material stressed above a fraction of the peak, in the whole part (Hidaka et al. 2020).",
        )


def volume_section(volume: ControlVolume) -> Section:
    width = f" for a width of {volume.width:g} mm" if volume.width else ""
    rows = [
        ["Peak", f"{number(volume.peak)} MPa"],
        [f"Above {volume.fraction:g} of it", f"{number(volume.volume)} mm³{width}"],
    ]
    return Section("Control volume", rows)
