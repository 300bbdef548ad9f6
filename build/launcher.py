"""The script that PyInstaller turns into tsd-excel.exe."""

import sys

from tsd_excel.__main__ import main

sys.exit(main())
