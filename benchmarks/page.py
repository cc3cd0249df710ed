"""Measure afresh the tables of docs/performance.md: all of them, or those that are named.

Names are those of `python -m benchmarks`. On the page, a comment names each table's benchmark. The
header under it is written by hand, and has a third column if the times are to be shown.
"""

import re
import sys
from dataclasses import replace
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"


def _table(name):
    """A pattern whose groups are all that comes before the rows, and the header alone."""
    return re.compile(rf"(<!-- benchmark: {name} -->\n(\|.*\n)\|.*\n)(?:\|.*\n)*")


def with_rows(page, name, ratios):
    """The text of the page, with these rows in the table of that benchmark."""

    def fill(table):
        columns = table[2].count("|") - 1
        rows = []
        for ratio in ratios:
            figures = str(replace(ratio, what="", at_least=None, at_most=None))
            cells = [ratio.what, *figures.split(maxsplit=1), ""][:columns]
            rows.append(f"| {' | '.join(cells)} |\n")
        return table[1] + "".join(rows)

    return _table(name).sub(fill, page)


def main(names):
    from benchmarks.__main__ import selected  # this also holds numpy to one thread

    for benchmark in selected(names):
        name = benchmark.__name__
        if not _table(name).search(PAGE.read_text("utf-8")):
            print(f"warning: {PAGE.name} has no table for {name}", file=sys.stderr)
        ratios = list(benchmark())
        print(benchmark.__doc__, *ratios, sep="\n", flush=True)
        PAGE.write_text(with_rows(PAGE.read_text("utf-8"), name, ratios), "utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
