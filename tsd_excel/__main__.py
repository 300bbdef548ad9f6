from tsd_excel.cli import main

raise SystemExit(main())
