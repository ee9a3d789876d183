"""Telling whoever runs the tests that those in a browser were skipped."""

NO_CHROMIUM = "There is no Chromium. Install it from your system's packages, or with `playwright install chromium`."


def say_if_not_run(reporter):
    skipped = [report for report in reporter.stats.get("skipped", ()) if NO_CHROMIUM in report.longreprtext]
    if skipped:
        reporter.write_line(f"\nTHE {len(skipped)} BROWSER TESTS DID NOT RUN. {NO_CHROMIUM}", yellow=True, bold=True)
