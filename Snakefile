# There is no `configfile:`, since common.smk reads config.yaml and its overlays more strictly.


# With --sdm conda, what reading these files needs beyond Snakemake itself.
conda: "workflow/envs/snakefile.yaml"


report: "workflow/report/workflow.rst"


# The config, checked before any job, and the folders.
include: "workflow/rules/common.smk"
#
# The paper: `snakemake --cores all`
include: "workflow/rules/synthetic.smk"  # section 4.1: the sets, and each method's fits
include: "workflow/rules/recordings.smk"  # section 4.2: the LFP recording
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/provenance.smk"
#
# Beyond the paper. Each runs only as a target, and has its defaults in a .yaml file beside it.
include: "workflow/rules/generator_fit.smk"  # generator_fit
include: "workflow/rules/comparison.smk"  # comparison: table 3
include: "workflow/rules/validation.smk"  # validation: table 4
include: "workflow/rules/published.smk"  # studies: table 5
include: "workflow/rules/benchmark.smk"  # benchmark
include: "workflow/rules/study.smk"  # study: your own, from the section `study` of the config


rule all:
    """The paper: its tables, claims and figures."""
    default_target: True
    input:
        "<results>/provenance.json",


rule synthetic:
    """Tables 1 and 2, figures 1 and 2 and the sweeps, without any recording."""
    input:
        SYNTHETIC_PRODUCTS,


# Every job above runs unless its receipt matches.
AUDITOR.watch()


onstart:
    sign_lock()
    withdraw(OUTPUT, STUDY, PRODUCTS, RUN.planned_outputs())


onsuccess:
    for path in remove_leftovers(OUTPUT, PRODUCTS):
        note(f"Removed {path}, which this config does not make.")
    withdraw(OUTPUT, STUDY, PRODUCTS, [])
