"""The sheets to decide from: Summary, Weak points and Block diagram."""

from xlcalc.report.book import Section
from xlcalc.report.summary.diagram_sheet import draw_diagrams
from xlcalc.report.summary.findings import Findings
from xlcalc.report.summary.front_sheet import FrontSheet
from xlcalc.report.summary.subjects import subjects_of
from xlcalc.report.summary.weak_sheet import WeakSheet


class Summary(Section):
    order = 90  # last, so that it can point to the other sheets

    def draw(self) -> None:
        subjects = subjects_of(self.model)
        if subjects is None:
            return
        findings = Findings(self.model, subjects)
        front = FrontSheet(self.book, subjects, findings)
        sheets = [WeakSheet(self.book, findings).draw(), draw_diagrams(self.book, subjects.blocks)]
        front.draw([page for page in sheets if page])
