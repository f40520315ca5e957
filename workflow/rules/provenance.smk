# All that the default run makes, and the record of what it was made from.

from jadl_paper.pipeline.git import git
from jadl_paper.pipeline.provenance import withdraw

SYNTHETIC_PRODUCTS = [
    *rules.grid_table.output,
    *rules.table1.output,
    *rules.table2.output,
    *rules.fig1.output,
    *rules.fig2.output,
    *rules.against_paper.output,
    *rules.sensitivity.output,
    *expand(rules.sweep_table.output, parameter=list(PLAN.sweeps)),
    *expand(rules.sweep_figure.output, parameter=list(PLAN.sweeps)),
    *([*rules.cross_table.output, *rules.cross_figure.output] if PLAN.cross else []),
]
PRODUCTS = [
    *SYNTHETIC_PRODUCTS,
    *rules.timing_table.output,
    *rules.claims.output,
    *rules.lfp_starts.output,
    *rules.fig3.output,
    *rules.fig4.output,
    *rules.fig5.output,
    *rules.closest_start.output,
    *expand(rules.dataset_table.output, dataset=list(PLAN.datasets)),
    *expand(rules.dataset_fig3.output, dataset=list(PLAN.datasets)),
    *expand(rules.dataset_fig4.output, dataset=list(PLAN.datasets)),
    *expand(rules.dataset_fig5.output, dataset=list(PLAN.datasets)),
]
PRODUCTS = [f"{path}" for path in PRODUCTS]
RECORDINGS = [LFP_FILE, *(Path(dataset.path).expanduser() for dataset in STUDY.datasets)]


rule provenance:
    input:
        PRODUCTS,
    output:
        captioned("<results>/provenance.json", "provenance", "Provenance"),
    log:
        "<logs>/provenance.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        settings=lambda w: settings_json(
            commit=git(workflow.basedir, "rev-parse", "HEAD"),
            config=STUDY,
            inputs=list(filter(None, RECORDINGS)),
            products=PRODUCTS,
        ),
        source=source_digest("jadl_paper.pipeline.provenance"),
    shell:
        "python -m jadl_paper.pipeline.provenance record"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"
