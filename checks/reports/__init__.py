"""A policy's regret, certified and simulated, beside the bounds that are proved for it."""

from kinf.moved import keep_importable

keep_importable("checks.reports.judging", "checks.reports.assessment")
keep_importable("checks.reports.making", "checks.reports.stages")
keep_importable("checks.reports.result", "checks.reports.report")
