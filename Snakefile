configfile: "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/synthetic.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    default_target: True
    input:
        PLAN.result("provenance.json"),


onsuccess:
    for path in PLAN.remove_leftovers():
        logger.info(f"Removed {path}, which this config does not make.")
