# The validated config, the folders, and what all rules share.
#
# A rule's `source` is a digest of its program and of all that this imports. With the other
# params and the inputs it makes the recipe that the job signs: see pipeline/staleness.py.

import json
import os
import sys
from pathlib import Path

# The project needs no installing, here or in an environment that --sdm conda makes for the jobs.
SOURCE = os.path.join(workflow.basedir, "src")
sys.path.insert(0, SOURCE)

from jadl_paper.config.layers import assemble
from jadl_paper.config.validate import checked_generator_fit, validate
from jadl_paper.pipeline import watchdog
from jadl_paper.pipeline.arguments import refuse_misreading
from jadl_paper.pipeline.staleness import Auditor
from jadl_paper.pipeline.digests import digest, settings_json, source_digest
from jadl_paper.pipeline.leftovers import remove_leftovers
from jadl_paper.pipeline.locks import sign_lock
from jadl_paper.pipeline.plan import WorkflowPlan
from jadl_paper.pipeline.preflight import preflight
from jadl_paper.pipeline.snakemake_internals import Run
from jadl_paper.recordings.download import locate
from jadl_paper.recordings.study_files import file_states

CONDA = os.path.join(workflow.basedir, "workflow/envs/jobs.yaml")
RUN = Run(workflow)
JOBS_RUN_HERE = not RUN.uses_conda
if JOBS_RUN_HERE:
    # `script:` fails when the interpreter's path holds a space, so jobs find it through PATH.
    os.environ.update(PATH=os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()]))
# Set in the job's shell, since Snakemake removes PYTHONPATH on its way into a conda environment.
shell.prefix("set -euo pipefail; export PYTHONPATH={SOURCE:q}; ")


def note(text):
    """Say something that ./run shows although it hides the log."""
    logger.warning(f"Note: {text}", extra={"is_note": True})


def config_files():
    """Return the config.yaml of the working directory, or else the project's, and the overlays."""
    folder = Path() if Path("config.yaml").exists() else Path(workflow.basedir)
    return [*([] if RUN.replaces_config else [folder / "config.yaml"]), *RUN.overlays]


if RUN.is_main_process:
    refuse_misreading()
try:
    DEFAULTS = Path(workflow.basedir, "workflow/rules")
    STUDY = validate(assemble(config_files(), RUN.config_entries, DEFAULTS), JOBS_RUN_HERE)
    PLAN = WorkflowPlan(STUDY)
    # Jobs on a cluster read this file again; only the submitting process tries and downloads.
    if RUN.is_main_process and JOBS_RUN_HERE:
        preflight(PLAN)
    LFP_FILE = None
    if not RUN.has_only_target("synthetic"):
        LFP_FILE = locate(STUDY.lfp.source, RUN.is_main_process, note)
except ValueError as error:
    raise WorkflowError(str(error)) from None

VALIDATION = STUDY.validation
PUBLISHED = STUDY.published
OUTPUT = Path(STUDY.output_dir).expanduser()
WORK = OUTPUT / "work"
SIZES = f"sizes-{digest(STUDY.sweep.n_atoms)}"
# What comes from the stand-in recording is kept apart from the real results.
SIMULATED = "" if LFP_FILE else "_simulated"
AUDITOR = Auditor(RUN, OUTPUT)
config["output_dir"] = str(OUTPUT)  # for the report's first page
watchdog.answer(OUTPUT, simulated=not LFP_FILE)


pathvars:
    project=workflow.basedir,
    results=str(OUTPUT / "results"),
    figures=str(OUTPUT / "figures"),
    study=str(OUTPUT / "study"),
    work=str(WORK),
    logs=str(WORK / "logs"),
    # Digests of the settings and the code, so that sweeps and earlier configs share their fits.
    base=PLAN.base.generator,
    sizes=SIZES,
    grid=PLAN.base.name,
    simulated=SIMULATED,
    lfp="<work>/recordings/lfp<simulated>",


wildcard_constraints:
    generator="[0-9a-f]+",
    job="[0-9a-f]+",
    fits="[0-9a-f]+",
    grid="grid-[0-9a-f]+",
    seed=r"\d+",
    number=r"\d+",
    recording="[^/]+",
    dataset="[^/]+",
    parameter=r"(?!cross\.)[^/]+",


def fits_in_grid(wildcards):
    folders = PLAN.grids[wildcards.generator, wildcards.grid].folders(WORK)
    return [f"{folder}/seed{seed}_{SIZES}.txt" for _, folder in folders for seed in STUDY.seeds]


def sweep_grids(parameter):
    return [(value, grid.path(WORK)) for value, grid in PLAN.sweeps[parameter].items()]


def cross_grids():
    if not PLAN.cross:
        raise WorkflowError("sweep.cross names no key. See docs/workflow.md.")
    return [(values, grid.path(WORK)) for values, grid in PLAN.cross]


def validation_parts(wildcards=None):
    if VALIDATION is None:
        raise WorkflowError("The config sets `validation` to null.")
    waves = [name for name, wave in VALIDATION.waves.items() if wave]
    each = {"file": VALIDATION.recordings, "seed": VALIDATION.seeds}
    names = [
        *expand("planted/{file}/{wave}/seed{seed}", wave=waves, **each),
        *expand("{peer}/{file}/{wave}/seed{seed}", peer=VALIDATION.peers, wave=waves, **each),
        *expand("reaction_times/{file}/seed{seed}", **each),
        *expand("{test}/seed{seed}", test=["cuts", "spikes"], seed=VALIDATION.seeds),
    ]
    if studies := VALIDATION.studies:
        sizes = [f"{microvolts:g}" for microvolts in studies.microvolts]
        names += expand(
            "shared/{wave}/{size}uV/seed{seed}", wave=waves, size=sizes, seed=VALIDATION.seeds
        )
        names += expand(
            "studies/seed{seed}_{number}", seed=VALIDATION.seeds, number=range(studies.per_seed)
        )
        names += ["study_size"] * bool(studies.size)
    if stability := VALIDATION.stability:
        names += expand("seeds/{file}", file=VALIDATION.recordings)
        if stability.published and PUBLISHED:
            names += [f"published/{name}/all" for name, study in PUBLISHED.studies.items() if study]
    names += ["calibration"] * bool(VALIDATION.calibration)
    return [f"{WORK}/validation/{name}.csv" for name in names]


def published_parts(wildcards=None):
    if PUBLISHED is None:
        raise WorkflowError("The config sets `published` to null.")
    studies = {name: study for name, study in PUBLISHED.studies.items() if study}
    names = [
        f"{name}/{files}/published0"
        for name, study in studies.items()
        for files in ["all", *study.files * PUBLISHED.each_file]
    ]
    names += expand("{name}/all/reordered0", name=studies)
    names += expand("{name}/all/shuffled{draw}", name=studies, draw=range(PUBLISHED.shuffles))
    names += [f"{PUBLISHED.alteration.study}/all/altered{draw}" for draw in range(PUBLISHED.draws)]
    if (wave := PUBLISHED.one_wave) and wave.study in studies:
        tests = "wavelater", "wavelarger", "differencelater"
        names += [f"{wave.study}/all/{t}{draw}" for t in tests for draw in range(PUBLISHED.draws)]
    return [f"{WORK}/published/{name}.csv" for name in names]


def published_files(wildcards):
    files, chosen = PUBLISHED.studies[wildcards.name].files, wildcards.get("files", "all")
    return [f"{WORK}/validation/files/{f}" for f in files if chosen in ("all", f)]


def published_answers(wildcards=None):
    names = [name for name, study in PUBLISHED.studies.items() if study] if PUBLISHED else []
    return [OUTPUT / f"figures/answer_{name}.png" for name in names if PUBLISHED.answers]


def origin_of(file):
    origins = {k: v for part in (VALIDATION, PUBLISHED) if part for k, v in part.files.items()}
    return STUDY.lfp.source.model_copy(update=origins[file].model_dump())


def benchmark_parts(wildcards=None):
    with_commands = STUDY.benchmark.commands and VALIDATION and LFP_FILE
    names = ["readings", "alphacsc", *["commands", "large"] * bool(with_commands)]
    return [f"{WORK}/benchmark/{name}.csv" for name in names]


def timed_study():
    """Return the published study on which the benchmark times jadl study, if there is one."""
    name = STUDY.benchmark.commands.study
    if name is None or PUBLISHED is None or PUBLISHED.studies.get(name) is None:
        return None
    paths = [f"{WORK}/validation/files/{file}" for file in PUBLISHED.studies[name].files]
    return {"name": name, "study": PUBLISHED.studies[name], "paths": paths}


def erp_recordings(wildcards=None):
    return [f"{WORK}/validation/files/{file}" for file in VALIDATION.recordings]


def subjects_recordings(wildcards=None):
    return [f"{WORK}/validation/files/{file}" for file in VALIDATION.studies.recordings]


def wave_in_turn(number):
    waves = [wave for wave in VALIDATION.waves.values() if wave]
    return waves[int(number) % len(waves)]


def study_settings():
    if STUDY.study is None:
        raise WorkflowError("The config has no section `study`. See docs/study.md.")
    return {"group": STUDY.study, "out": OUTPUT / "study"}


def fitted_recordings(wildcards):
    names = json.loads(Path(checkpoints.study_atoms.get().output[0]).read_text())
    return [f"{WORK}/study/fitted/{number}.txt" for number in range(len(names))]


def companions(name):
    """Return the files that differ from this one only in their ending, as EEGLAB's .fdt does."""
    others = [f for f in VALIDATION.files if f != name and Path(f).stem == Path(name).stem]
    return [f"{WORK}/validation/files/{file}" for file in others]


def captioned(path, caption, category):
    """Put an output into the HTML report, unless an output is out of date."""

    def checked_category(wildcards):
        AUDITOR.refuse_outdated()
        return category

    name = Path(path).name.replace("<simulated>", SIMULATED)
    labels = {"name": f"{{dataset}}: {name}" if "{dataset}" in path else name}
    return report(
        path, caption=f"../report/{caption}.rst", category=checked_category, labels=labels
    )
