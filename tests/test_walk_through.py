"""The manual's walk-through, followed word for word."""

import re

import pandas as pd

from tests.helpers import ROOT, cli


def test_the_walk_through(tmp_path):
    page, printed = (ROOT / "docs/walk-through.md").read_text(encoding="utf-8"), ""
    for kind, block in re.findall(r"```(sh|diff|csv|toml)\n(.*?)```", page, re.DOTALL):
        if kind == "sh":
            done = cli(*block.split()[1:], cwd=tmp_path)
            assert done.returncode == 0, done.stderr
            printed += done.stdout
            continue
        text = (tmp_path / "geopipe.toml").read_text()
        if kind == "csv":
            (tmp_path / "decisions.csv").write_text(block)
        elif kind == "toml":
            text += block
        for old, new in re.findall(r"(?m)^- (.*)\n((?:\+ .*\n)+)", block):
            lines = re.sub(r"(?m)^\+ ", "", new).rstrip()
            text, found = re.subn(f"(?m)^{re.escape(old)}.*", lines, text)
            assert found == 1
        (tmp_path / "geopipe.toml").write_text(text)
    assert "2,067 of 2,067 kept" in printed and "1,716 of 2,025 kept" in printed
    report = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    headings = re.findall(r"\*\*(.+?)\*\*", page[page.index("## 6.") : page.index("## 7.")])
    assert [name for name in headings if f"<h2>{name}" not in report] == ["Budget"]
    assert "The soils helped" in report
    projects = pd.read_excel(tmp_path / "steered/plan.xlsx", "Projects", engine="openpyxl")
    year, why = projects["Year in the plan"], projects["Why that year in the plan"]
    assert year.min() == 2028 and year[why.str.contains("new school")].tolist() == [2030]
    assert why.str.contains("small iron").any()
