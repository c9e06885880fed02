"""How xlcalc knows its own work again. The marks are text, so that any program's save keeps them.

These are part of the workbook format: every later release must still recognise them.
"""

MARK = "» "  # begins the header of each result column

# Under the title of each sheet that xlcalc writes whole. It names the sheet, so that a copy or a
# renamed sheet is the user's.
SHEET_MARK_CELL = (1, 0)

# The first and last row of a panel: a designed part that stands below one of the user's tables.
PANEL_START = MARK + "xlcalc redraws from here"
PANEL_END = MARK + "xlcalc redraws up to here"
COPY_MARK = "A copy: its figures are as they were, and follow nothing."

FORMAT_NAME = "xlcalc_format"  # the defined name that holds the format version
CELL_STYLE = "xlcalc"  # the named style of every cell that xlcalc fills
CHART_MARK = "\u00a0\u00a0"  # ends the title of each of its charts
RULE_MARK = "xlcalc"  # stands in each of its validations and conditional formats
FORMULA_ENDINGS = (',"incomplete")', ',"n/a")', ',"check this")', ',"» RERUN xlcalc")')


def sheet_mark(name: str) -> str:
    return f'{MARK}xlcalc rewrites the sheet "{name}" on every run.'


def is_our_formula(formula: str) -> bool:
    """Says whether a formula that stands in one of our columns is ours."""
    return formula.startswith("IFERROR(")


def is_sheet_mark(value: object) -> bool:
    return isinstance(value, str) and value.startswith(sheet_mark("").partition('"')[0])
