"""Shows the control volume, which is the highly stressed material around the peak."""

from collections.abc import Iterator

from fepost.recovery.control_volume import ControlVolume
from fepost.report.view import AssessmentView, MethodNote
from fepost.report.words import Section, format_number


class VolumeView(AssessmentView[ControlVolume]):
    """Shows the result of ``[volume]``."""

    def sections(self) -> Iterator[Section]:
        """Yield the table of the volume."""
        yield volume_section(self.assessed)

    def methods(self) -> Iterator[MethodNote]:
        """Yield the definition of the volume."""
        yield MethodNote(
            "Control volume",
            "The material stressed above a fraction of the peak, in the whole part (Hidaka et al. 2020).",
        )


def volume_section(volume: ControlVolume) -> Section:
    """Return the table of the peak stress, and of the volume that is stressed above a fraction of it."""
    size = f"{format_number(volume.volume)} mm³"
    if volume.width:
        size += f" for a width of {volume.width:g} mm"
    rows = [
        ["Peak", f"{format_number(volume.peak)} MPa"],
        [f"Above {volume.fraction:g} of it", size],
    ]
    return Section("Control volume", rows)
