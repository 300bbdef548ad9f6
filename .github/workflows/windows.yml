name: Windows

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  zip:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python build/make_zip.py
      - name: Optimise the template with the program in the zip
        shell: pwsh
        run: |
          Expand-Archive (Get-Item dist/*.zip) unzipped
          $result = unzipped/tsd-excel/tsd-excel.exe optimize "unzipped/tsd-excel/Line planner.xlsm" --json | ConvertFrom-Json
          if ($result.total_cost -ne 595173.55) { throw "The total is $($result.total_cost)." }
      - uses: actions/upload-artifact@v4
        with:
          name: tsd-excel-windows
          path: dist/
