"""The script that PyInstaller turns into tsd-excel.exe."""

import gc
import sys

from tsd_excel.desktop import main

gc.freeze()  # as in cli.program
sys.exit(main(sys.argv[1:]))
