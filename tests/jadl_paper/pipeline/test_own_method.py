"""docs/own-method.md, run as it is printed, and the LaTeX tables."""

import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from project import ROOT, Project, rules_run

from jadl_paper.common.files import read_table
from jadl_paper.figures.sweeps import cross
from jadl_paper.simulation.tables import as_latex

BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/own-method.md").read_text("utf-8"), re.S)
COMMANDS = [block for language, block in BLOCKS if language == "sh"]
NEEDS_LATEX = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def shell(project, command):
    environment = os.environ | {"PYTHONPATH": str(project.folder / "src")}
    where = {"cwd": project.folder, "env": environment, "stderr": subprocess.STDOUT}
    return subprocess.check_output(["sh", "-ec", command], text=True, **where)


@pytest.fixture(scope="module")
def project(finished, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("tutorial") / "project", finished.folder)
    launcher = f'#!/bin/sh\nexec "{sys.executable}" -m jadl_paper.pipeline.launch "$@"\n'
    (project.folder / "run").write_text(launcher)  # without making an environment
    (project.folder / "run").chmod(0o755)
    for block in (block for language, block in BLOCKS if language != "sh"):
        path = project.folder / block.split()[1]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block, encoding="utf-8")
    # A look for the recording would stop at this file's checksum.
    (project.folder / "LFP_data_epoched_125_Hz.mat").touch()
    project.said = shell(project, f"JADL_DATA=. {COMMANDS[0]}")
    project.results = project.folder / "experiments/mine/results"
    return project


def test_the_method_is_in_the_tables_and_in_every_cell_of_the_sweep(project):
    assert "Shrunk PCA" in project.said and "recording" not in project.said
    table = pd.read_csv(project.results / "table2_error.csv", index_col=["method", "K"])
    assert table.at[("Shrunk PCA", 6), "mean"] < table.at[("PCA", 6), "mean"]
    sweep = pd.read_csv(project.results / "sweep_cross.csv")
    assert len(sweep) == 4 * 4 * 2 * 2  # combinations, methods, sizes and seeds
    base = sweep.query("`synthetic.snr` == 0.79 and `jadl.max_shift` == 0.6")
    for name, metric in ("table1_similarity", "rho"), ("table2_error", "epsilon"):
        means = pd.read_csv(project.results / f"{name}.csv", index_col=["method", "K"])["mean"]
        assert (base.groupby(["method", "K"])[metric].mean() - means).abs().max() < 1e-5
    errors = sweep.pivot_table("epsilon", "method", "jadl.max_shift")
    assert list(errors.index[errors[0.2] != errors[0.6]]) == ["JADL"]
    assert len(list(project.results.parent.glob("work/synthetic/*/pca-*"))) == 2


@pytest.mark.parametrize("more", [{}, {"synthetic.noise": "pink"}, None])
def test_one_key_or_three_are_drawn_too(project, tmp_path, more):
    table = pd.read_csv(project.results / "sweep_cross.csv")
    if more is None:
        table["synthetic.snr"] = table["synthetic.snr"] > 0.5
    if not more:
        table = table[table.pop("jadl.max_shift") == 0.6]
    pd.DataFrame(more, table.index).join(table).to_csv(tmp_path / "table.csv", index=False)
    cross(tmp_path / "table.csv", tmp_path / "figure.pdf", tmp_path / "figure.png")
    assert (tmp_path / "figure.png").stat().st_size > 10_000


@NEEDS_LATEX
def test_the_document_compiles_without_the_papers_rows(project):
    said = shell(project, COMMANDS[1])
    assert "Output written" in said and "Overfull" not in said
    assert "Paper" not in (project.results / "table2_error.tex").read_text()


def test_an_edit_to_the_method_refits_it_alone(project):
    assert "Nothing to be done" in shell(project, COMMANDS[0])
    with (project.folder / "my_method.py").open("a") as source:
        source.write("VERSION = 2\n")
    rules = rules_run(shell(project, f"{COMMANDS[0].strip()} --dry-run"))
    assert {rule for rule in rules if rule.startswith(("fit_", "generate"))} == {"fit_shrunk_pca"}


@NEEDS_LATEX
def test_the_tables_fit_a_page_whatever_their_sizes_and_names(tmp_path):
    table = read_table(ROOT / "results/table2_error.csv")
    wide = pd.concat([table, table.assign(K=table["K"] + 100)]).replace("DL", r"A_1 & 5% {λ} \x")
    tables = [
        (ROOT / f"results/{name}.tex").read_text() for name in ("table1_similarity", "table2_error")
    ]
    body = "\n\n\\noindent ".join(["", *tables, as_latex(wide, "epsilon", True)])
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(preamble + body + r"\end{document}", encoding="utf-8")
    said = subprocess.check_output(["pdflatex", "-halt-on-error", "all"], cwd=tmp_path, text=True)
    assert "Output written" in said and "Overfull" not in said
