"""The script that PyInstaller turns into tsd-excel.exe."""

import sys

from tsd_excel.desktop import main

sys.exit(main(sys.argv[1:]))
