"""Users' files, made for the tests."""

import base64
import io
import zipfile

import openpyxl


def uploaded(name, content):
    content = content.encode() if isinstance(content, str) else content
    return {"name": name, "content_base64": base64.b64encode(content).decode()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def rezipped(content, change):
    """The workbook with `change(name, bytes)` applied to each of its parts."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)), zipfile.ZIP_DEFLATED)
    return saved.getvalue()
