"""The real workflow on a small config, in a folder whose path holds a space."""

import json
import os
import re
import shutil
import signal
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import rendered
from planted import planted
from project import ROOT, SMALL, Project, rules_run
from subjects import saved

from jadl._cli import main
from jadl_paper.common.checksum import checksum
from jadl_paper.pipeline.checks import against_paper

TABLES = ["out/results/table1_similarity.csv", "out/results/table2_error.csv"]


def verdicts(project):
    return {c.claim + c.criterion: c.holds for c in against_paper(project.folder / "out/results")}


def test_the_tables_are_near_the_paper(finished):
    assert all(verdicts(finished).values()), verdicts(finished)
    table = pd.read_csv(finished.folder / TABLES[1])
    assert list(table["method"]) == ["PCA", "DL", "JADL"]
    assert list(table.columns[:6]) == ["method", "K", "lambda", "mean", "sd", "paper"]


def test_a_solver_without_shifts_refits_and_fails_the_checks(again):
    source = again.folder / "src/jadl/_models/base.py"
    source.write_text(source.read_text().replace("return reach\n", "return 0\n"))
    rules = rules_run(again.run(*TABLES))
    assert rules.count("fit_jadl") == 2
    assert not {"generate", "fit_pca", "fit_dl"} & set(rules)
    holds = verdicts(again)
    assert not any(ok for name, ok in holds.items() if "JADL" in name.split("lead")[0])
    assert all(ok for name, ok in holds.items() if name.startswith(("ε of PCA", "ε of DL")))


def test_without_the_recording_a_stand_in_is_used_under_other_names(finished):
    assert "simulated recording" in finished.log
    names = {path.name for path in finished.folder.glob("out/*/*")}
    assert {"claims_simulated.csv", "fig4_lfp_dictionaries_simulated.png"} <= names
    assert not {"claims.csv", "fig4_lfp_dictionaries.png"} & names


def test_claims_that_a_small_config_cannot_test_are_not_applicable(finished):
    page = (finished.folder / "out/results/claims_simulated.md").read_text(encoding="utf-8")
    verdicts = {line.split(" | ")[0][2:]: line.split(" | ")[-1][:-2] for line in page.splitlines()}
    for claim in "ε of PCA is best at K=8", "Time grows faster than K":
        assert verdicts[claim] == "not applicable"
    assert verdicts["JADL beats PCA and DL in ε at each K"] == "yes"


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in finished.run()


def test_committed_results_do_not_pass_for_a_run(finished, fresh):
    for name in "results", "figures":
        shutil.copytree(finished.folder / "out" / name, fresh.folder / "out" / name)
    (fresh.folder / "out/results/provenance.json").unlink()  # git ignores it
    assert set(rules_run(fresh.run("--dry-run"))) == set(rules_run(finished.log))


def test_a_new_seed_or_size_fits_only_what_is_new(again):
    grid = "out/results/grid.csv"
    before = pd.read_csv(again.folder / grid)
    rules = rules_run(again.run(grid, seeds=[100, 101, 102]))
    assert [rules.count(name) for name in ("generate", "fit_dl", "fit_jadl")] == [1, 1, 1]
    written = {path: path.stat().st_mtime_ns for path in again.folder.rglob("seed*_K3.npz")}
    rules = rules_run(again.run(grid, sweep={"n_atoms": [1, 3]}))
    assert len(written) == 9 and written == {path: path.stat().st_mtime_ns for path in written}
    assert [rules.count(name) for name in ("generate", "fit_dl", "fit_jadl")] == [0, 2, 2]
    after = pd.read_csv(again.folder / grid)
    pd.testing.assert_frame_equal(after[after["K"] == 3].reset_index(drop=True), before)


def test_a_change_of_plotting_only_redraws(again):
    with (again.folder / "src/jadl_paper/figures/style.py").open("a") as source:
        source.write("PAGE_WIDTH = 6.0\n")
    figures = {f"fig{i}" for i in range(1, 6)} | {"against_paper", "sensitivity", "closest_start"}
    assert set(rules_run(again.run("--dry-run"))) == figures | {"provenance", "all"}


def test_a_run_on_one_core_that_is_killed_twice_ends_the_same(finished, fresh):
    for how, rule in (signal.SIGINT, "fit_"), (signal.SIGKILL, "fit_jadl"):
        with fresh.start("--cores", "1") as process:
            next(line for line in process.stdout if line.startswith(f"localrule {rule}"))
            next(line for line in process.stdout if line.startswith("Select jobs"))
            os.killpg(process.pid, how)
            process.communicate()
        assert process.returncode != 0
    assert "Removing the lock" in fresh.run("--cores", "1")
    assert fresh.products() == finished.products()


def test_provenance_records_config_versions_and_checksums(finished):
    record = json.loads((finished.folder / "out/results/provenance.json").read_text())
    assert record["config"]["seeds"] == SMALL["seeds"]
    assert record["packages"]["numba"] == metadata.version("numba")
    assert record["output_sha256"][TABLES[0]] == checksum(finished.folder / TABLES[0])


def test_a_bad_config_stops_before_any_job(fresh):
    log = fresh.run(synthetic={"srn": 1}, succeeds=False)
    assert "Did you mean synthetic.snr?" in log
    assert not rules_run(log) and "Traceback" not in log


def test_an_overlay_from_windows_works(finished):
    text = "\ufeff" + (finished.folder / "small.yaml").read_text().replace("0.005", "5e-3")
    (finished.folder / "windows.yaml").write_text(text, encoding="utf-8", newline="\r\n")
    assert "Nothing to be done" in finished.run(overlay="windows.yaml")


def test_a_sweep_a_dataset_and_the_other_backend(again):
    np.save(again.folder / "my rat.npy", planted()[0])
    again.run(
        seeds=100,
        synthetic={"n_trials": 40},
        sweep={"lambdas": 0.1, "generator": {"snr": [0.2, 5]}},
        dl={"backend": "sklearn", "n_iter": 10},
        datasets=[{"name": "rat", "path": "my rat.npy", "sfreq": 100, "max_shift": 0.1}],
    )
    out = again.folder / "out"
    table = pd.read_csv(again.folder / TABLES[1])
    assert list(table["method"]) == ["PCA", "DL (scikit-learn)", "JADL"]
    assert table["paper"].isna().all()
    errors = pd.read_csv(out / "results/sweep_snr.csv").query("metric == 'epsilon'")
    assert (errors.pivot(index="method", columns="value", values="mean").diff(axis=1)[5] < 0).all()
    assert len(list(out.glob("figures/datasets/rat/*"))) == 6
    code = pd.read_csv(out / "results/datasets/rat/trials.csv")
    assert len(code) == 5 * len(planted()[0]) and code["latency_s"].abs().max() <= 0.1
    record = json.loads((out / "results/provenance.json").read_text())
    assert record["input_sha256"] == {"my rat.npy": checksum(again.folder / "my rat.npy")}

    rules = rules_run(again.run())
    assert "fit_jadl" not in rules
    assert not [*out.glob("*/sweep_*"), *out.glob("*/datasets/rat/*")]
    assert pd.read_csv(again.folder / TABLES[1])["paper"].notna().all()


def test_the_report_shows_offline(again):
    again.run("report")
    page = again.folder / "out/report.html"
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=.https?:", page.read_text())
    shown = re.sub(r"<script.*?</script>", "", rendered(page), flags=re.DOTALL)
    assert all(category in shown for category in ("Tables", "Synthetic data", "LFP recording"))
    assert f">{pd.read_csv(again.folder / TABLES[1])['mean'][2]}<" in shown


def test_lint_is_clean(finished):
    assert "Congratulations" in finished.run("--lint")


def test_jobs_submitted_as_scripts_give_the_same_table(finished, fresh):
    submit = [
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        "bash",
        "--jobs",
        "2",
    ]
    log = fresh.run(TABLES[1], *submit, "--seconds-between-status-checks", "1")
    assert "\nrule fit_jadl:" in log  # and not localrule
    assert (fresh.folder / TABLES[1]).read_bytes() == (finished.folder / TABLES[1]).read_bytes()


STUDY = {"recordings": ["data/sub-*"], "components": [{"name": "P3", "window": [0.3, 0.6]}]}
STUDY |= {"by": ["condition"], "atoms": 1}


def csv_files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def by_command(paths, out):
    flags = ["--component", "P3", "0.3", "0.6", "--by", "condition", "--atoms", "1"]
    main(["study", *map(str, paths), *flags, "--out", str(out)], standalone_mode=False)
    return csv_files(out)


OPT_IN = pytest.mark.skipif(
    "JADL_TEST_SLURM" not in os.environ, reason="opt in with JADL_TEST_SLURM=1"
)
SLURM = ["--profile", "workflow/profiles/slurm", "--slurm-no-account"]
SLURM += ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "2"]


@OPT_IN
def test_a_study_on_slurm_equals_the_commands(tmp_path):
    project = Project(tmp_path / "project")
    paths = saved(project.folder / "data", 3, n_trials=20)
    wrapper = [ROOT / "tests/support/with_slurm.sh"]
    log = project.run("study", *SLURM, wrapper=wrapper, study=STUDY)
    assert log.count("\nrule study_recording:") == 3  # and not localrule
    assert csv_files(project.folder / "out/study") == by_command(paths, project.folder / "own")


@OPT_IN
def test_slurm_gives_the_same_tables_as_a_local_run(tmp_path):
    project = Project(tmp_path / "project")
    quick = {"overlay": "workflow/overlays/quick.yaml", "lfp": {"source": SMALL["lfp"]["source"]}}
    names = ["table1_similarity.csv", "table2_error.csv"]
    project.run(*(f"local/results/{name}" for name in names), output_dir="local", **quick)
    log = project.run(
        *(f"cluster/results/{name}" for name in names),
        *SLURM,
        wrapper=[ROOT / "tests/support/with_slurm.sh"],
        output_dir="cluster",
        **quick,
    )
    assert "\nrule fit_jadl:" in log  # and not localrule
    assert "table2_error.csv" in project.products("local")
    assert project.products("cluster") == project.products("local")


def test_a_run_speaks_briefly_and_ends_with_its_tables(finished, again):
    (again.folder / "results").mkdir()
    for name in TABLES:
        shutil.copy(finished.folder / name, again.folder / "results")
    (again.folder / "out/results/claims_simulated.csv").unlink()
    said = again.run(full_log=False)
    assert len(said.splitlines()) < 40 and not rules_run(said)
    assert "claims" in rules_run(
        (again.folder / re.search(r"The log is (\S+);", said)[1]).read_text()
    )
    mean = pd.read_csv(again.folder / TABLES[1])["mean"][2]
    assert re.search(rf"JADL +{mean:.3f}\n  paper +0.214\n", said)
    for words in "Both agree", "claims of the paper's text", "SIMULATED", "out/figures":
        assert words in said

    committed = again.folder / "results/table2_error.csv"
    pd.read_csv(committed).eval("mean = mean + 0.1").to_csv(committed, index=False)
    said = again.run(full_log=False)
    assert "Nothing to be done" in said and "DIFFER" in said


def test_dry_runs_and_errors_stay_visible(fresh):
    said = fresh.run("--dry-run", full_log=False)
    assert "fit_jadl" in rules_run(said) and "Table 1" not in said
    assert "Did you mean" in fresh.run(synthetic={"srn": 1}, succeeds=False, full_log=False)
    scaler = {"name": "Scaler", "estimator": "sklearn.preprocessing:StandardScaler"}
    said = fresh.run(methods=[scaler], succeeds=False, full_log=False)
    assert "Scaler" in said and "n_components" in said and not (fresh.folder / "out").exists()
    (fresh.folder / "empty.npy").touch()
    target, dataset = "out/figures/datasets/a/fig3_epochs.png", {"name": "a", "path": "empty.npy"}
    said = fresh.run(target, datasets=[dataset], succeeds=False, full_log=False)
    assert "Error in rule read_dataset" in said and "the file is empty" in said


def test_a_lock_from_another_machine_is_left_until_the_user_removes_it(again):
    locks = again.folder / ".snakemake/locks"
    locks.mkdir(exist_ok=True)
    (locks / "0.output.lock").write_text(TABLES[0])
    (locks / "login2.example.host").touch()
    (again.folder / TABLES[0]).unlink()
    assert "locked by a run on login2.example" in again.run(TABLES[0], succeeds=False)
    assert (locks / "0.output.lock").exists()
    again.run("--unlock")
    assert "table1" in rules_run(again.run(TABLES[0]))


def test_a_study_as_jobs_equals_the_commands(fresh):
    paths = saved(fresh.folder / "data", 3, n_trials=20)
    study = STUDY
    assert rules_run(fresh.run("study", study=study)).count("study_recording") == 3
    ours = csv_files(fresh.folder / "out/study")
    assert ours == by_command(paths, fresh.folder / "own") and len(ours) == 36
    assert "Nothing to be done" in fresh.run("study", study=study)
    (effects := fresh.folder / "out/study/effects.csv").write_text("edited")
    assert "has been changed since" in fresh.run("study", study=study, succeeds=False)
    assert effects.read_text() == "edited"
    effects.unlink()
    next(fresh.folder.glob("out/study/recordings/*/trials.csv")).unlink()
    paths[0].touch()
    rules = rules_run(fresh.run("study", study=study))
    assert rules == ["study_recording", "study_results", "study"]
    assert effects.read_bytes() == ours[Path("effects.csv")]

    saved(fresh.folder / "data", 3, n_trials=22)  # other trials under the same names
    assert rules_run(fresh.run("study", study=study)).count("study_recording") == 3
    assert len(pd.read_csv(fresh.folder / "out/study/trials.csv")) == 66
