"""From a finished study to the files that a reader opens."""

from turnout.report.answer import answer_of
from turnout.report.component_sheets import sheet
from turnout.report.component_sheets.writing import SheetWriter
from turnout.report.exports.spreadsheets import csv_text, sheets_of
from turnout.report.exports.workbook import workbook_bytes
from turnout.report.page.render import report_page
from turnout.report.results import Results


def report_files(results: Results) -> dict[str, bytes]:
    """The page, the closing lines, the components' sheets and the spreadsheets, by their paths in the folder."""
    answer, sheets = answer_of(results), sheets_of(results)
    explained = SheetWriter(results).all()
    return {
        "report.html": report_page(results, answer, explained).encode(),
        sheet.FILE: sheet.packed(explained),
        "summary.txt": answer.text().encode(),
        "report.xlsx": workbook_bytes(
            results, [*answer.text().splitlines(), *answer.details, results.footnote], sheets
        ),
        **{f"csv/{name}.csv": csv_text(sheet).encode() for name, sheet in sheets.items()},
    }
