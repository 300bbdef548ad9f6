from tsd_excel.cli import program

raise SystemExit(program())
