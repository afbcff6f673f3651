"""Run the example notebook under a real kernel, twice, and look at what its cells show.

Usage: python3 -m scripts.checks.notebook, from the repository's root, where the wheel is installed.
"""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path("examples/notebook/convergence.ipynb")


def shown(folder: str) -> str:
    """Everything that the cells put out, in a new kernel."""
    notebook = nbformat.read(NOTEBOOK, as_version=4)  # type: ignore[no-untyped-call]
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": folder}}).execute()
    return str([cell.get("outputs") for cell in notebook.cells])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        first = shown(folder)
        for wanted in ("<table", "<svg", "12/12 jobs", "asymptotic"):
            assert wanted in first, f"the notebook does not show {wanted}: {first[:2000]}"
        rows = Path(folder, "results/runs.parquet")
        stored = rows.read_bytes()
        shown(folder)
        assert rows.read_bytes() == stored, "a restart of the kernel ran jobs again"
    print(f"{NOTEBOOK} runs")


if __name__ == "__main__":
    main()
