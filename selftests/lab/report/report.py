#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""report.py RESULTS PAGE      makes one HTML page of what the scenarios wrote to a folder
report.py RESULTS           names the papers' scenarios that have no result of their long form there"""
import base64
import json
import pathlib
import subprocess
import sys
import tomllib
from html import escape

HERE = pathlib.Path(__file__).resolve().parent
PAPERS = tomllib.loads((HERE / "papers.toml").read_text())
OF_PAPERS = [name for paper in PAPERS.values() for name in paper["scenarios"]]
INTRODUCTION = """Each section repeats one experiment of a paper, with the real modules and the real
TCP. Results from the guest <code>uml</code> are in virtual time: none is from network hardware, and
none says how fast weir is. Each is one run. After a check's target comes its control, the same
measurement with the mechanism off or with a peer in its place. <i>Defaults</i> is weir as shipped, and
<i>inf</i> means never. A <i>short form</i> is what <code>make test</code> leaves: it may have slower
links than the paper."""


def read_results(folder):
    results = {}
    for path in sorted(folder.glob("*.json")):
        try:
            result = json.loads(path.read_text())
            # Take only the listed plots: the folder may also have those of another run.
            plots = [folder / name for name in dict.fromkeys(result["plots"])]
            results[result["scenario"]] = result | {"plots": plots}
        except (ValueError, KeyError, TypeError):
            sys.exit(f"{path} is not a scenario's result; remove it, or run the scenario again")
    return results


def plot_html(path):
    """Embeds the plot as an image, so that no script in it can run."""
    drawn = subprocess.run(["gnuplot", "-e", "set term svg size 640,360 lw 1.5", "./" + path.name],
                           cwd=path.parent, capture_output=True, check=False)
    if drawn.returncode:
        sys.exit(f"gnuplot cannot draw {path}: {drawn.stderr.decode(errors='replace')}")
    data = base64.b64encode(drawn.stdout).decode()
    return f'<img alt="{escape(path.stem)}" src="data:image/svg+xml;base64,{data}">'


def number(value):
    if value is None:  # what JSON has for infinity, and for no number
        return "–"
    if abs(value) >= 999.95:
        return f"{value:,.0f}"
    return f"{value:.4g}" if abs(value) >= 1 else f"{value:.3f}".rstrip("0").rstrip(".")


def table_html(table):
    rows = table["rows"] or {}
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    head = "".join(f"<th>{escape(column)}" for column in columns)
    body = "".join(
        f"<tr><th>{escape(label)}" +
        "".join(f"<td>{number(row[column]) if column in row else ''}" for column in columns)
        for label, row in rows.items())
    return (f'<table class="numbers"><caption>{escape(table["title"])}</caption>'
            f"<thead><tr><td>{head}<tbody>{body}</table>")


def check_html(check):
    verdict = "met" if check["passed"] else "missed"
    return (f'<tr><td class="{verdict}">{verdict}<td>{escape(check["name"])}'
            f'<td>{escape(check["detail"])}')


def folded(items, shown, noun, frame):
    """Shows the first few items, and folds the rest into a <details> element."""
    first, rest = "".join(items[:shown]), "".join(items[shown:])
    return (frame.format(first) if first else "") + (
        f"<details><summary>More {noun} ({len(items) - shown})</summary>{frame.format(rest)}</details>"
        if rest else "")


def verdict_html(result):
    if not result:
        return '<span class="missed">not run</span>'
    met, count = sum(check["passed"] for check in result["checks"]), len(result["checks"])
    return (f'<span class="{"met" if met == count else "missed"}">{met} of {count} met</span>' +
            ("" if result["full"] else ' <span class="note">short form</span>'))


def headline_html(claim, result):
    """Picks one check for the summary: a miss, or else the claim's figure, with a control."""
    if not result or not result["checks"]:
        return ""
    figure = claim.partition(":")[0]
    check = min(result["checks"], key=lambda check: (
        check["passed"], not check["name"].startswith(figure), ";" not in check["detail"]))
    return f'<span class="note">{escape(check["name"])}</span><br>{escape(check["detail"])}'


def scenario_html(name, claim, result):
    parts = [f'<h3 id="{escape(name)}">{escape(name)} <small>{verdict_html(result)}</small></h3>']
    if claim:
        parts.append(f"<blockquote><b>The paper.</b> {escape(claim)}</blockquote>")
    if not result:
        return "".join(parts) + f"<p>Run <code>make scenarios ONLY={escape(name)}</code>."
    checks = sorted(result["checks"], key=lambda check: check["passed"])
    missed = sum(not check["passed"] for check in checks)
    return "\n".join(parts + [
        f'<p class="note">{escape(result["summary"])}, on {escape(result["guest"] or "a real host")}.</p>',
        folded([check_html(check) for check in checks], max(missed, 6), "checks",
               "<table>{}</table>"),
        folded([table_html(table) for table in result["tables"]], 4, "tables",
               '<div class="tables">{}</div>'),
        folded([plot_html(path) for path in result["plots"]], 4 if claim else 2, "plots",
               '<div class="plots">{}</div>')])


def page_html(results):
    # The functional tests leave results too, which have nothing to show.
    others = {name: "" for name, result in results.items()
              if name not in OF_PAPERS and (result["full"] or result["tables"] or result["plots"])}
    chapters = PAPERS | ({"Beyond the papers": {"source": "", "scenarios": others}} if others else {})
    contents, body = [], []
    for title, chapter in chapters.items():
        body.append(f'<h2>{escape(title)} <small>{escape(chapter["source"])}</small></h2>')
        contents.append(f'<tr class="chapter"><th>{escape(title)}'
                        f'<th>{"The paper" if title in PAPERS else "What it shows"}'
                        "<th>Measured here, its target, and its control")
        for name, claim in chapter["scenarios"].items():
            result = results.get(name)
            contents.append(f'<tr><td><a href="#{escape(name)}">{escape(name)}</a><br>'
                            f'{verdict_html(result)}<td>{escape(claim or result["summary"])}'
                            f"<td>{headline_html(claim, result)}")
            body.append(scenario_html(name, claim, result))
    return "\n".join([
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width"><title>weir, measured</title>',
        f'<style>{(HERE / "page.css").read_text()}</style>',
        f"<h1>weir, measured</h1><p>{INTRODUCTION}</p>",
        '<div class="tables"><table>', *contents, "</table></div>", *body, ""])


def main(words):
    if len(words) not in (1, 2):
        sys.exit(__doc__)
    results = read_results(pathlib.Path(words[0]))
    if len(words) == 1:
        print(" ".join(name for name in OF_PAPERS if not results.get(name, {}).get("full")))
    elif not results:
        sys.exit(f"There are no results in {words[0]}. `make scenarios` makes them.")
    else:
        page = pathlib.Path(words[1])
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(page_html(results), encoding="utf-8")
        print(page)


main(sys.argv[1:])
