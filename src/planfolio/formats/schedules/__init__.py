"""MS Project and Primavera schedules.

Each reader fills the neutral `model`; `conversion` turns that into a portfolio, and `relaxing` sees that it has a plan.
Everything is imported late, as most commands need none of it.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planfolio.formats.document import Document, ReadOptions


def read(raw: bytes, name: str, options: "ReadOptions") -> "Document":
    """A schedule as a portfolio. Its format is told from its content; `name` is the file's."""
    from planfolio.formats.schedules.conversion import convert
    from planfolio.formats.schedules.detection import read_schedule
    from planfolio.formats.schedules.notes import Notes

    notes = Notes()
    return convert(read_schedule(raw, name, options.encoding, notes), options, notes)
