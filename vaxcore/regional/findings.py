"""What both the summary and the report say of a fit, so that each thing is computed once."""

from dataclasses import dataclass

from vaxcore.exit_strategies.exits import EXIT_STRATEGIES
from vaxcore.regional.cautions import cautions
from vaxcore.regional.course import Course, course_of
from vaxcore.regional.projections import Scenario, project
from vaxcore.regional.record import Record


@dataclass(frozen=True, eq=False)
class Findings:
    record: Record
    course: Course
    #: Each exit by its name, with nobody vaccinated.
    exits: dict[str, Scenario]
    cautions: list[str]

    @property
    def everything_lifted(self) -> Scenario:
        return self.exits["es2"]


def findings_of(record: Record) -> Findings:
    exits = {exit: project(record.solution, exit, rate=0) for exit in EXIT_STRATEGIES}
    return Findings(record, course_of(record.solution), exits, cautions(record))
