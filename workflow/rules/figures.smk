# Everything in figures/. The rules share the resources and the command of the first.


rule fig1:
    input:
        PLAN.grid(PLAN.base),
        PLAN.trial_set(PLAN.base, STUDY.seeds[0]),
    output:
        figure("fig1_dictionaries", "fig1", "Synthetic data"),
    log:
        PLAN.log("fig1"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=call(
            "figures.simulation.dictionaries",
            folders=PLAN.folders(PLAN.base),
            seed=STUDY.seeds[0],
            names=[atom.name for atom in STUDY.synthetic.atoms],
            similarity_max_shift=STUDY.similarity_max_shift,
        ),
    shell:
        CALL


use rule fig1 as fig2 with:
    input:
        PLAN.grid(PLAN.base),
        PLAN.trial_set(PLAN.base, STUDY.seeds[0]),
    output:
        figure("fig2_denoising", "fig2", "Synthetic data"),
    log:
        PLAN.log("fig2"),
    params:
        job=call(
            "figures.simulation.denoising", folders=PLAN.folders(PLAN.base), seed=STUDY.seeds[0]
        ),


use rule fig1 as against_paper with:
    input:
        PLAN.result("table1_similarity.csv"),
        PLAN.result("table2_error.csv"),
    output:
        figure("ours_against_paper", "against_paper", "Synthetic data"),
    log:
        PLAN.log("against_paper"),
    params:
        job=call("figures.curves.against_paper"),


use rule fig1 as sensitivity with:
    input:
        PLAN.grid(PLAN.base),
    output:
        figure("lambda_sensitivity", "sensitivity", "Synthetic data"),
    log:
        PLAN.log("sensitivity"),
    params:
        job=call("figures.curves.sensitivity"),


use rule fig1 as sweep_figure with:
    input:
        PLAN.result("sweep_{parameter}.csv"),
    output:
        figure("sweep_{parameter}", "sweep", "Sweeps"),
    log:
        PLAN.log("sweep_figure/{parameter}"),
    params:
        job=call("figures.curves.sweep"),


use rule fig1 as fig3 with:
    input:
        PLAN.recording("epochs.npz"),
    output:
        figure(f"fig3_lfp_epochs{PLAN.suffix}", "fig3", "LFP recording"),
    log:
        PLAN.log("fig3"),
    params:
        job=call("figures.recording.epochs"),


use rule fig1 as fig4 with:
    input:
        PLAN.recording("epochs.npz"),
        PLAN.recording("baselines.npz"),
        PLAN.recording("jadl.npz"),
    output:
        figure(f"fig4_lfp_dictionaries{PLAN.suffix}", "fig4", "LFP recording"),
    log:
        PLAN.log("fig4"),
    params:
        job=call("figures.recording.dictionaries"),


use rule fig1 as fig5 with:
    input:
        PLAN.recording("epochs.npz"),
        PLAN.recording("jadl.npz"),
        PLAN.recording("timing.csv"),
    output:
        figure(f"fig5_code_and_timing{PLAN.suffix}", "fig5", "LFP recording"),
    log:
        PLAN.log("fig5"),
    params:
        job=call("figures.recording.code_and_timing"),


use rule fig1 as closest_start with:
    input:
        PLAN.recording("epochs.npz"),
        PLAN.recording("jadl.npz"),
        PLAN.result(f"lfp_starts{PLAN.suffix}.csv"),
    output:
        figure(f"lfp_closest_start{PLAN.suffix}", "closest_start", "LFP recording"),
    log:
        PLAN.log("closest_start"),
    params:
        job=call("figures.recording.closest_to_paper"),


use rule fig1 as dataset_fig3 with:
    input:
        PLAN.recording("epochs.npz", "{dataset}"),
    output:
        figure("datasets/{dataset}/fig3_epochs", "fig3", "Datasets"),
    log:
        PLAN.log("dataset_fig3/{dataset}"),
    params:
        job=call("figures.recording.epochs"),


use rule fig1 as dataset_fig4 with:
    input:
        PLAN.recording("epochs.npz", "{dataset}"),
        PLAN.recording("baselines.npz", "{dataset}"),
        PLAN.recording("jadl.npz", "{dataset}"),
    output:
        figure("datasets/{dataset}/fig4_dictionaries", "fig4", "Datasets"),
    log:
        PLAN.log("dataset_fig4/{dataset}"),
    params:
        job=call("figures.recording.dictionaries"),


use rule fig1 as dataset_fig5 with:
    input:
        PLAN.recording("epochs.npz", "{dataset}"),
        PLAN.recording("jadl.npz", "{dataset}"),
    output:
        figure("datasets/{dataset}/fig5_code", "fig5", "Datasets"),
    log:
        PLAN.log("dataset_fig5/{dataset}"),
    params:
        job=call("figures.recording.code"),
