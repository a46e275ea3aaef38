"""The study's report: one page that needs no network and no script."""
