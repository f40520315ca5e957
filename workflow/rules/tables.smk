# Everything in results/.


rule table1:
    input:
        PLAN.grid(PLAN.base),
    output:
        captioned(PLAN.result("table1_similarity.csv"), "table1", "Tables"),
        PLAN.result("table1_similarity.md"),
        PLAN.result("table1_similarity.tex"),
    log:
        PLAN.log("table1"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=call("simulation.tables.write_paper_table", metric="rho", comparable=PLAN.comparable),
    shell:
        CALL


use rule table1 as table2 with:
    input:
        PLAN.grid(PLAN.base),
    output:
        captioned(PLAN.result("table2_error.csv"), "table2", "Tables"),
        PLAN.result("table2_error.md"),
        PLAN.result("table2_error.tex"),
    log:
        PLAN.log("table2"),
    params:
        job=call(
            "simulation.tables.write_paper_table", metric="epsilon", comparable=PLAN.comparable
        ),


use rule table1 as grid_table with:
    input:
        PLAN.grid(PLAN.base),
    output:
        captioned(PLAN.result("grid.csv"), "grid", "Tables"),
    log:
        PLAN.log("grid_table"),
    params:
        job=call("simulation.tables.publish"),


use rule table1 as timing_table with:
    input:
        PLAN.recording("timing.csv"),
    output:
        captioned(PLAN.result(f"timing{PLAN.suffix}.csv"), "timing", "Tables"),
    log:
        PLAN.log("timing_table"),
    params:
        job=call("simulation.tables.publish"),


use rule table1 as claims with:
    input:
        PLAN.grid(PLAN.base),
        PLAN.recording("epochs.npz"),
        PLAN.recording("baselines.npz"),
        PLAN.recording("jadl.npz"),
        PLAN.recording("timing.csv"),
    output:
        captioned(PLAN.result(f"claims{PLAN.suffix}.csv"), "claims", "Tables"),
        PLAN.result(f"claims{PLAN.suffix}.md"),
    log:
        PLAN.log("claims"),
    params:
        job=call("claims.write.write_claims"),


use rule table1 as lfp_starts with:
    input:
        PLAN.recording("epochs.npz"),
        PLAN.recording("baselines.npz"),
        PLAN.recording("jadl.npz"),
        PLAN.recording("printed.npz"),
    output:
        captioned(PLAN.result(f"lfp_starts{PLAN.suffix}.csv"), "lfp_starts", "Tables"),
        PLAN.result(f"lfp_starts{PLAN.suffix}.md"),
    log:
        PLAN.log("lfp_starts"),
    params:
        job=call("claims.write.write_starts"),


rule sweep_table:
    input:
        lambda w: [path for _, path in PLAN.grids(w.parameter)],
    output:
        captioned(PLAN.result("sweep_{parameter}.csv"), "sweep", "Sweeps"),
    log:
        PLAN.log("sweep_table/{parameter}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=lambda w: call(
            "simulation.tables.write_sweep", parameter=w.parameter, grids=PLAN.grids(w.parameter)
        ),
    shell:
        CALL_WITHOUT_INPUT


rule provenance:
    input:
        PLAN.intermediates,
        PLAN.products,
    output:
        captioned(PLAN.result("provenance.json"), "provenance", "Provenance"),
    log:
        PLAN.log("provenance"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: call(
            "pipeline.provenance.record",
            root=workflow.basedir,
            commit=git(workflow.basedir, "rev-parse", "HEAD"),
            config=STUDY,
            inputs=PLAN.inputs,
            products=PLAN.products,
        ),
    shell:
        CALL_WITHOUT_INPUT
