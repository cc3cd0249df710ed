"""A cross-check's errors, regime by regime."""

from __future__ import annotations

from checks.crosscheck import Report
from checks.figures import canvas

_FLOOR = 1e-19


def draw_errors(report: Report, path: str) -> None:
    """Each call is a mark at its absolute error. Failures with no finite error go along the top."""
    regimes = [summary.regime for summary in report.regimes]
    top = 30 * max(1e-6, *(item.errors[0] for item in report.graded))
    groups: dict[tuple[str, str, str], list[tuple[float, float]]] = {}
    for number, item in enumerate(report.graded):
        height = max(item.errors[0], _FLOOR)
        if item.failure is None:
            style = "passed", ".", "tab:grey"
        elif item.error is None:
            style, height = ("no finite error: NaN, infinity, no answer", "x", "black"), top
        else:
            style = (
                ("too high", "^", "tab:orange")
                if item.error > 0
                else ("too low or negative", "v", "tab:red")
            )
        jitter = number * 0.618 % 1 * 0.6 - 0.3
        groups.setdefault(style, []).append((regimes.index(item.case.regime) + jitter, height))

    figure, (panel,) = canvas.panels(1, 1, 9.5, 5)
    for (label, marker, colour), points in sorted(groups.items()):
        panel.plot(*zip(*points, strict=True), marker, color=colour, markersize=5, label=label)
    if report.tolerance.atol:
        panel.axhline(
            report.tolerance.atol, color="tab:blue", linestyle="--", label="absolute tolerance"
        )
    panel.set_xticks(range(len(regimes)), map(canvas.plain, regimes))
    panel.set(yscale="log", ylabel=f"absolute error (at least {_FLOOR:g})")
    panel.set_title(canvas.plain(f"{report.name} as {report.kind.name}"))
    figure.legend(loc="outside lower center", ncols=5, fontsize="small")
    canvas.save(figure, path)
