"""From records to tables, figures and verdicts. Nothing here solves."""
