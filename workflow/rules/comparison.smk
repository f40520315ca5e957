# Table 3, beyond the paper: ./run comparison

from jadl_paper.pipeline.comparison_plan import ComparisonPlan

COMPARISON = ComparisonPlan(PLAN)


rule compare_methods:
    output:
        COMPARISON.part("{key}"),
    log:
        PLAN.log("compare_methods/{key}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        job=lambda w: COMPARISON.jobs[w.key],
    shell:
        CALL


use rule recording_baselines as recording_bayes with:
    input:
        PLAN.recording("epochs.npz"),
    output:
        PLAN.recording("bayes.csv"),
    log:
        PLAN.log("recording_bayes"),
    params:
        job=call(
            "comparison.bayes.run_recording",
            n_atoms=STUDY.lfp.n_atoms,
            max_shift=STUDY.lfp.jadl.max_shift,
            seed=STUDY.lfp.seed,
        ),


rule table3:
    input:
        lambda w: COMPARISON.parts(),
        COMPARISON.lfp or [],
    output:
        captioned(PLAN.result("table3_methods.csv"), "table3", "Beyond the paper"),
        PLAN.result("table3_methods.md"),
        PLAN.result("table3_ablation.md"),
        captioned(PLAN.result("table3_targets.csv"), "targets", "Beyond the paper"),
        PLAN.result("table3_targets.md"),
    log:
        PLAN.log("table3"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=lambda w: call(
            "comparison.table.write_tables", parts=COMPARISON.parts(), lfp=COMPARISON.lfp
        ),
    shell:
        CALL_WITHOUT_INPUT


use rule fig1 as methods_figure with:
    input:
        PLAN.result("table3_methods.csv"),
    output:
        figure("methods", "table3", "Beyond the paper"),
    log:
        PLAN.log("methods_figure"),
    params:
        job=call("figures.methods.comparison"),


rule comparison:
    input:
        lambda w: COMPARISON.parts(),
        rules.methods_figure.output,
