"""The verdicts of a replication against the committed ones, in verdicts.csv beside this file.

python -m tests.replication.verdicts OUT [PAPER]...    fails if one has changed
python -m tests.replication.verdicts OUT --accept      commits to those in OUT instead
"""

import argparse
import csv
import difflib
from pathlib import Path

from climsolve.replication import PAPERS, QUICK, pages

FILE = Path(__file__).with_suffix(".csv")
COLUMNS = ("item", "subject", "published", "verdict")


def committed(kind):
    with FILE.open(encoding="utf-8", newline="") as file:
        return [row[1:] for row in csv.reader(file) if row[0] == kind]


def found(out, kind):
    rows = pages.read_verdicts(out / "replication", kind)
    if not rows:
        raise SystemExit(f"{out} holds no replication of {kind}")
    return [[row[column] for column in COLUMNS] for row in rows]


def changes(out, kind):
    """The lines that went (-) and came (+)."""
    old, new = ([" | ".join(row) for row in rows] for rows in (committed(kind), found(out, kind)))
    return [line for line in difflib.ndiff(old, new) if line[0] in "+-"]


def accept(out, kinds):
    rows = [[k, *row] for k in PAPERS for row in (found(out, k) if k in kinds else committed(k))]
    with FILE.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["paper", *COLUMNS], *rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("out", type=Path)
    parser.add_argument("papers", nargs="*", default=QUICK)
    parser.add_argument("--accept", action="store_true")
    options = parser.parse_args()
    if options.accept:
        accept(options.out, options.papers)
    if lines := [f"{k}: {line}" for k in options.papers for line in changes(options.out, k)]:
        raise SystemExit("\n".join(["Verdicts changed. If they should, add --accept.", *lines]))
    print(f"The verdicts of {', '.join(options.papers)} are the committed ones.")


if __name__ == "__main__":
    main()
