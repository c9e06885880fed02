"""The SLA sheet: what can be promised, what must be demanded, and what was delivered."""

from xlcalc.formula import functions as fn
from xlcalc.inputs.schema import Setting
from xlcalc.models.guarantees import Guarantees
from xlcalc.models.results import Exhibit
from xlcalc.models.settings import PERIODS_BETWEEN_BREACHES, SLA_READING
from xlcalc.models.sla import settings
from xlcalc.models.sla.observed import Observed
from xlcalc.models.sla.planning import Planning
from xlcalc.report.book import BACK, FIRST_ROW, Section
from xlcalc.report.exhibits import draw_exhibit
from xlcalc.report.sla.delivered import draw_delivery
from xlcalc.report.sla.outages import list_outages
from xlcalc.report.sla.writer import COLUMNS, Writer
from xlcalc.sheets import formats, style

_READINGS = (
    "An SLA can be read in two ways. At face value, 99.7% is the supplier's average, and what a "
    "system can promise is its own average, which it will miss in about one period of three. As a "
    "guarantee, 99.7% is a floor that the supplier misses only once in so many periods (θ, below). "
    "Its average is then better, and the promise keeps the same margin."
)


class SlaSheet(Section):
    def draw(self) -> None:
        planning, observed = self.model.topic(Planning), self.model.topic(Observed)
        workings = [*planning.workings]
        if planning.tables or observed.delivery:
            self.out = Writer(self.book.new_page("SLA", "Service level agreements", width=COLUMNS))
            self._settings(bool(planning.tables), bool(observed.delivery))
            for table in planning.tables:
                self.out.exhibit(table)
        if observed.delivery:
            workings += draw_delivery(self.out, observed.delivery)
            list_outages(self.book, observed.delivery)
        self._workings(workings + observed.workings)

    def _settings(self, plans: bool, observes: bool) -> None:
        if plans:
            self.out.paragraph(_READINGS)
            self._setting(SLA_READING)
            self._setting(PERIODS_BETWEEN_BREACHES, label="θ: periods between breaches")
        self._setting(settings.SLA_PERIOD)
        if observes:
            self._setting(settings.CONFIDENCE, formats.TYPED_AVAILABILITY)
            self._setting(settings.OUTLIERS_BELOW, formats.TYPED_AVAILABILITY)
            self._setting(settings.USE_OBSERVED)
        if plans:
            once_in = fn.fixed(fn.exp(self.model.topic(Guarantees).factor), 1)
            period = self.model.settings.cell(settings.SLA_PERIOD)
            odds = fn.concat(
                "Each promise below is missed about once in ", once_in, " ", period, "s."
            )
            self.out.line(odds, style.BOLD)

    def _setting(self, setting: Setting, code: str = "General", label: str = "") -> None:
        page, row, cell = self.out.page, self.out.row, self.model.settings.cell(setting)
        page.put(row, 1, self.cells.compute(cell), style.RESULT.showing(code))
        if (red := self.model.settings.typed.get(setting)) is not None:
            page.put(
                row,
                2,
                "change",
                style.Style(color=style.BLUE, underline=True, indent=True, align="left"),
            )
            page.links.append((row, 2, red))
        self.out.line(label or setting.name)

    def _workings(self, exhibits: list[Exhibit]) -> None:
        if exhibits:
            page, row = self.book.new_page("SLA workings", "SLA workings", BACK), FIRST_ROW
            for exhibit in exhibits:
                row = draw_exhibit(page, row, exhibit) + 1
            # Kept text is for formulas to compare, not to read.
            page.widths = {at: min(width, 30) for at, width in page.widths.items()}
