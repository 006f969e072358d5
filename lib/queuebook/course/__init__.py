"""What the course's notebooks call: the labs' self-checks, and the sheets' record of answers."""

from queuebook.course.checking import check
from queuebook.course.recording import record

__all__ = ["check", "record"]
