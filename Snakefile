# There is no `configfile:`, since common.smk reads config.yaml and its overlays more strictly.


# With --sdm conda, what reading these files needs beyond Snakemake itself.
conda: "workflow/envs/snakefile.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/published.smk"
include: "workflow/rules/benchmark.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/currency.smk"


rule all:
    default_target: True
    input:
        "<results>/provenance.json",


onstart:
    sign_lock()
    withdraw(
        OUTPUT, STUDY, PRODUCTS, [f for job in workflow.dag.needrun_jobs() for f in job.output]
    )


onsuccess:
    for path in remove_leftovers(OUTPUT, PRODUCTS):
        note(f"Removed {path}, which this config does not make.")
    withdraw(OUTPUT, STUDY, PRODUCTS, [])
