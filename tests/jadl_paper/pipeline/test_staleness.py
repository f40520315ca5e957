"""The real workflow never passes off a file that its config did not make."""

import json
import os
import random
import shutil

import numpy as np
import pytest
import yaml
from planted import planted
from project import Project, rules_run

from jadl_paper.common.checksum import checksum

TABLE = "out/results/table2_error.csv"
RECORD = "out/results/provenance.json"
OTHER = {
    "synthetic": {"snr": 0.1, "n_trials": 20},
    "sweep": {"lambdas": [0.1]},
    "lfp": {"alpha": 0.01},
}
TARGETS = [
    TABLE,
    "out/results/table1_similarity.md",
    "out/results/lfp_starts_simulated.csv",
    "out/figures/fig1_dictionaries.png",
    "out/figures/ours_against_paper.png",
    "out/figures/lfp_closest_start_simulated.png",
]


@pytest.fixture(scope="module")
def other(finished, tmp_path_factory):
    """A clean run of another config."""
    project = Project(tmp_path_factory.mktemp("other") / "project", finished.folder)
    project.run(**OTHER)
    return project


def restore(project, source):
    """Do what `git restore results figures` does: old contents, under today's date."""
    for path in [*source.folder.glob("out/results/*"), *source.folder.glob("out/figures/*")]:
        if path.name != "provenance.json":  # git ignores it
            copy = project.folder / path.relative_to(source.folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def held(project, name):
    return (project.folder / name).read_bytes()


def test_a_clone_with_another_config_remakes_each_single_target(finished, other, fresh):
    restore(fresh, finished)
    config = yaml.safe_load(held(fresh, "config.yaml"))
    config["synthetic"] |= OTHER["synthetic"]
    (fresh.folder / "config.yaml").write_text(yaml.safe_dump(config))
    fresh.run(*TARGETS[:2], TARGETS[3], plain=True, sweep=OTHER["sweep"])
    for name in *TARGETS[:2], TARGETS[3]:
        assert held(fresh, name) == held(other, name) != held(finished, name)


def test_restored_results_are_made_again_from_the_fits(finished, other, again):
    restore(again, other)
    rules = rules_run(again.run(TABLE))
    assert rules == ["table2"] and held(again, TABLE) == held(finished, TABLE)
    assert not (again.folder / RECORD).exists()


def test_a_report_of_another_config_is_refused(again):
    said = again.run("--report", "r.html", plain=True, succeeds=False, sweep={"lambdas": [0.2]})
    assert "not made by this config" in said and not (again.folder / "r.html").exists()


def test_touching_makes_nothing_current(again):
    assert "Table 2" not in again.run("--touch", lfp={"alpha": 0.01})
    assert "recording_jadl" in rules_run(again.run("-n", lfp={"alpha": 0.01}))


def test_neither_dates_nor_snakemakes_records_start_a_job(again):
    shutil.rmtree(again.folder / ".snakemake")
    rng = random.Random(0)
    for path in sorted(again.folder.glob("out/**/*.*")):
        os.utime(path, (moment := rng.uniform(1e9, 1.5e9), moment))
    assert "Nothing to be done" in again.run()


def test_a_dataset_counts_by_its_contents(fresh):
    np.save(path := fresh.folder / "rat.npy", trials := planted()[0])
    arguments = ["out/work/recordings/dataset-rat/epochs.npz"]
    datasets = [{"name": "rat", "path": "rat.npy", "sfreq": 100}]
    fresh.run(*arguments, datasets=datasets)
    before = path.stat()
    shutil.rmtree(fresh.folder / ".snakemake")
    path.touch()
    assert "Nothing to be done" in fresh.run(*arguments, datasets=datasets)
    np.save(path, -trials)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert rules_run(fresh.run(*arguments, "-n", datasets=datasets)) == ["read_dataset"]


def test_a_damaged_fit_is_not_reused(finished, again):
    first, second = sorted(again.folder.glob("out/work/synthetic/*/jadl-*/seed*_K3.npz"))
    shutil.copy2(second, first)
    assert rules_run(again.run(TABLE)).count("fit_jadl") == 1
    assert held(again, TABLE) == held(finished, TABLE)


def test_random_histories_end_as_a_clean_run_does(finished, other, again):
    rng = random.Random(20)
    states = [(finished, {}), (other, OTHER)]
    clean, config = states[0]

    def some_files():
        files = [path for path in again.folder.glob("out/**/*.*") if "logs" not in path.parts]
        return rng.sample(sorted(filter(os.path.isfile, files)), 4)

    def check_record():
        if (again.folder / RECORD).exists():
            record = json.loads(held(again, RECORD))
            (maker,) = [
                p for p, _ in states if json.loads(held(p, RECORD))["config"] == record["config"]
            ]
            assert again.products() == maker.products()
            for name, sha256 in record["output_sha256"].items():
                assert checksum(again.folder / name) == sha256

    changes = rng.sample(["edit", "restore", "delete", "overwrite", "forget", "backdate"] * 2, 12)
    for pair in zip(changes[::2], changes[1::2], strict=True):
        for change in pair:
            if change == "edit":
                clean, config = states[clean is finished]
            elif change == "restore":
                restore(again, states[clean is finished][0])
            elif change == "forget":
                shutil.rmtree(again.folder / ".snakemake", ignore_errors=True)
            for path in some_files():
                if change == "delete":
                    path.unlink()
                elif change == "overwrite":
                    path.write_text("{}")
                elif change == "backdate":
                    os.utime(path, (0, 0))
        targets = rng.sample(TARGETS, 2)
        again.run(*targets, plain=rng.random() < 0.5, **config)
        for name in targets:
            assert held(again, name) == held(clean, name), (pair, name)
        check_record()

    again.run(**config)
    assert again.products() == clean.products() and (again.folder / RECORD).exists()
    check_record()
    assert "Nothing to be done" in again.run(**config)
