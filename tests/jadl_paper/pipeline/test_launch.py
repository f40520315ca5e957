"""The routes into the real workflow: flags, profiles, other folders, and being stopped."""

import os
import shutil
import signal

import psutil
import pytest
from project import rules_run

from jadl_paper.pipeline.arguments import split

TABLE = "results/table2_error.csv"


@pytest.mark.parametrize(
    ("line", "files", "entries", "targets"),
    [
        ("--configfile a.yaml -n --configfile=b.yml c.json", "a.yaml b.yml c.json", "", ""),
        ("--config a=1 -Cb=2 -C c.d=3 --config=e=4", "", "a=1 b=2 c.d=3 e=4", ""),
        (
            "--configfile a.yaml study results/provenance.json",
            "a.yaml",
            "",
            "study results/provenance.json",
        ),
        (f"--config a=1 {TABLE} --cores 2 all", "", "a=1", TABLE),
    ],
)
def test_every_overlay_entry_and_target_is_told_apart(line, files, entries, targets):
    found = split(line.split())
    assert [found.files, found.entries, found.late_targets] == [
        words.split() for words in (files, entries, targets)
    ]


def test_all_layers_count_in_any_encoding_and_from_any_folder(fresh, tmp_path):
    (tmp_path / "first.yaml").write_text("output_dir: 2024_01\nsweep.n_atoms: 2", encoding="utf-16")
    (tmp_path / "notes.yaml").write_text("# nothing yet\n")
    said = fresh.run(
        *("-n", "--configfile", "small.yaml", "--config", "seeds=[010]"),
        *("--configfile", "first.yaml", "notes.yaml", f"2024_01/{TABLE}"),
        *("--config", "synthetic.atoms.1.frequency=5", "--printshellcmds"),
        overlay=None,
        environment={"JADL_CALLER": str(tmp_path)},
    )
    assert set(rules_run(said)) == {"generate", "fit_pca", "fit_dl", "fit_jadl", "gather", "table2"}
    for words in "/seed10.npz", '"sizes": [2]', '"lambdas": [0.005, 0.1]', '"frequency": 5.0':
        assert words in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--configfile small.yaml --configfile small.yaml", "drops all but the last --configfile"),
        ("--config sweep.n_atoms=3", "no dotted key"),
        ("--configfile wide.yaml", "wide.yaml is UTF-16"),
        ("--configfile twice.yaml", "`seeds` stands twice, on lines 1 and 2"),
        ("--configfile small.yaml all", "Name it first"),
    ],
)
def test_plain_snakemake_says_what_it_would_misread(fresh, arguments, cause):
    (fresh.folder / "wide.yaml").write_text("seeds: 1", encoding="utf-16")
    (fresh.folder / "twice.yaml").write_text("seeds: 1\nseeds: 2")
    said = fresh.run(*arguments.split(), plain=True, overlay=None, succeeds=False)
    assert cause in said and "Traceback" not in said


def test_the_summary_comes_from_the_folder_that_a_local_profile_chooses(again, tmp_path):
    elsewhere = tmp_path / "else where"
    shutil.move(again.folder / "out", elsewhere / "out")
    (elsewhere / "out" / TABLE).unlink()
    (again.folder / "mine").mkdir()
    (again.folder / "mine/config.yaml").write_text("configfile: small.yaml\n")
    said = again.run("--profile", "mine", "-d", elsewhere, overlay=None, full_log=False)
    assert "Table 2" in said and f"the tables in {elsewhere}/out/results/" in said
    assert (elsewhere / "out" / TABLE).exists() and not (again.folder / "out").exists()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_the_workflow_ends_with_its_launcher(fresh, how):
    endless = {"n_init": 10_000}
    with fresh.start("--cores", "2", jadl=endless) as process:
        next(line for line in process.stdout if line.startswith("localrule fit_jadl"))
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        alive = psutil.wait_procs(started, timeout=60)[1]
        alive = [p for p in alive if p.status() != psutil.STATUS_ZOMBIE]
        if alive:
            os.killpg(process.pid, signal.SIGKILL)
    assert started and not alive
    assert not list(fresh.folder.glob(".snakemake/locks/*"))
