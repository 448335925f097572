import io
import zipfile

import openpyxl


def xlsx(*sheets, hidden=0):
    book = openpyxl.Workbook()
    for place, rows in enumerate(sheets):
        sheet = book.create_sheet()
        sheet.sheet_state = "hidden" if place < hidden else "visible"
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def edited(workbook, *replacements):
    """The workbook with pieces of its XML replaced, as other programs would have written them."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for before, after in replacements:
                text = text.replace(before, after)
            new.writestr(name, text)
    return saved.getvalue()
