"""Compiles the tables and figures of result folders in each kind of document, and fails if one does not fit.

Usage: python3 -m scripts.checks.documents SBP_SWEEP OUT FOLDER...  The PDFs go to OUT.
"""

import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.common import output

CLASSES = {
    "article": ("one-column", "{article}"),
    "twocolumn": ("two-column", "[twocolumn]{article}"),
    "5p": ("two-column", "[5p]{elsarticle}"),
    "review": ("one-column", "[review,12pt]{elsarticle}"),
    "beamer": ("slide", "{beamer}"),
}
MISFIT = re.compile(r"Overfull \\[hv]box.*|Missing character.*|Float too large.*")
# The parts of a long figure are alike, so only the first ones are compiled.
LATER_PART = re.compile(r"\.([3-9]|\d\d+)\.tex")


def laid_out(binary: str, folder: Path, layout: str, out: Path) -> Path:
    """A copy of a result folder, with its report in this layout."""
    copy = out / layout / folder.name
    shutil.copytree(folder, copy, dirs_exist_ok=True)
    experiment = copy / "experiment.yaml"
    text, found = re.subn(r"^report:$", f"report:\n  layout: {layout}", experiment.read_text(), flags=re.MULTILINE)
    experiment.write_text(text if found else f"{text}report: {{layout: {layout}}}\n")
    output(binary, "report", experiment, "--out", copy)
    return copy


def body(folder: Path, layout: str) -> str:
    parts = []
    for path in sorted(folder.glob("tables/*.tex")) + sorted(folder.glob("figures/*.tex")):
        text = path.read_text()
        part = rf"\input{{{path}}}"
        if LATER_PART.search(path.name):
            continue
        if path.name == "values.tex":
            parts.append(part)
            names = re.findall(r"^\\sbpdefine\{([^}]*)\}", text, flags=re.MULTILINE)[:10]
            part = "".join(rf"\sbpvalue{{{name}}}\par" for name in names)
        elif "tikzpicture" in text and r"\caption" not in text:
            half = rf"\begin{{subfigure}}{{0.48\linewidth}}{part}\caption{{Half.}}\end{{subfigure}}"
            part = rf"\begin{{figure}}{half}\hfill{half}\end{{figure}}"
        parts.append(rf"\begin{{frame}}{{Title}}{part}\end{{frame}}" if layout == "slide" else part + r"\par")
    return "\n".join(parts)


def compile_document(source: Path) -> list[str]:
    """What is wrong with it."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, check=False)
    log = source.with_suffix(".log").read_text(errors="replace")
    faults = MISFIT.findall(log) if done.returncode == 0 else [log[-1500:]]
    return [f"{source.name}: {fault}" for fault in faults]


def main() -> None:
    binary, out = sys.argv[1], Path(sys.argv[2]).resolve()
    sources = []
    for folder in map(Path, sys.argv[3:]):
        for name, (layout, document_class) in CLASSES.items():
            text = body(laid_out(binary, folder, layout, out), layout)
            packages = "booktabs,siunitx,pgfplots" + (",subcaption" if "subfigure" in text else "")
            # Without a `compat` level pgfplots places labels otherwise, so one class goes without.
            level = "" if name == "article" else r"\pgfplotsset{compat=1.16}"
            source = out / f"{folder.name}-{name}.tex"
            preamble = rf"\documentclass{document_class}\usepackage{{{packages}}}{level}"
            source.write_text(f"{preamble}\n\\begin{{document}}\n{text}\n\\end{{document}}\n")
            sources.append(source)
    with ThreadPoolExecutor(2) as pool:
        faults = [fault for found in pool.map(compile_document, sources) for fault in found]
    if faults or not sources:
        sys.exit("\n".join(faults) or "no folder was given")
    print(f"{len(sources)} documents compile and fit")


if __name__ == "__main__":
    main()
