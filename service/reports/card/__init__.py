"""The settings card as a page to sign, as a workbook, and as CSV."""
