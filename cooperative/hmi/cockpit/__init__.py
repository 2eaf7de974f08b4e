"""The driver's page and the convoy's overview (AutoMate's E6), and the process that runs the teammates."""
