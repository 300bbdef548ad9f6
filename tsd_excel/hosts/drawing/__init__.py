"""Sheets drawn with XlsxWriter."""
