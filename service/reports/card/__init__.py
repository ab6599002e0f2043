"""The settings card as a page to sign, as a workbook, and as CSV."""

RENDERERS = {
    "/settings/card": {"html": "page:to_html", "xlsx": "workbook:to_xlsx", "csv": "records:to_table"}
}
