"""From a finished study to the files that a reader opens."""

from turnout.parallel import spread
from turnout.report.answer import Answer, answer_of
from turnout.report.component_sheets import sheet
from turnout.report.component_sheets.writing import SheetWriter
from turnout.report.exports.spreadsheets import csv_text, sheets_of
from turnout.report.exports.workbook import workbook_bytes
from turnout.report.page.render import report_page
from turnout.report.results import Results


def report_files(results: Results, cores: int = 1) -> dict[str, bytes]:
    """The page, the closing lines, the components' sheets and the spreadsheets, by their paths in the folder."""
    answer = answer_of(results)
    pages, spreadsheets = spread(lambda write: write(results, answer), [_pages, _spreadsheets], cores)
    return pages | spreadsheets


def _pages(results: Results, answer: Answer) -> dict[str, bytes]:
    explained = SheetWriter(results).all()
    return {
        "report.html": report_page(results, answer, explained).encode(),
        sheet.FILE: sheet.packed(explained),
        "summary.txt": answer.text().encode(),
    }


def _spreadsheets(results: Results, answer: Answer) -> dict[str, bytes]:
    sheets, summary = sheets_of(results), [*answer.text().splitlines(), *answer.details, results.footnote]
    return {
        "report.xlsx": workbook_bytes(results, summary, sheets),
        **{f"csv/{name}.csv": csv_text(sheet).encode() for name, sheet in sheets.items()},
    }
