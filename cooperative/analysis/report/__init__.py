"""Self-contained HTML reports. `page` and the scripts in `assets/` serve every kind of report."""

from cooperative.analysis.report.heat_page import heat_report

__all__ = ["heat_report"]
