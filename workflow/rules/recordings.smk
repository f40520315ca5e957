# The LFP recording and the user's datasets, and the fits to them.


rule read_lfp:
    input:
        PLAN.lfp_file or [],
    output:
        PLAN.recording("epochs.npz"),
    log:
        PLAN.log("read_lfp"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=(
            call("recordings.epochs.write_lfp")
            if PLAN.lfp_file
            else call("recordings.epochs.write_simulated", seed=STUDY.lfp.seed)
        ),
    shell:
        CALL


rule read_dataset:
    input:
        lambda w: os.path.expanduser(PLAN.datasets[w.dataset].path),
    output:
        PLAN.recording("epochs.npz", "{dataset}"),
    log:
        PLAN.log("read_dataset/{dataset}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        job=lambda w: call("recordings.datasets.write_dataset", dataset=PLAN.datasets[w.dataset]),
    shell:
        CALL


rule recording_baselines:
    input:
        PLAN.work("recordings/{recording}/epochs.npz"),
    output:
        PLAN.work("recordings/{recording}/baselines.npz"),
    log:
        PLAN.log("recording_baselines/{recording}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        job=lambda w: call(
            "simulation.fit_baselines.fit_recording",
            dl=STUDY.dl,
            **PLAN.analysis(w.recording).model_dump(exclude={"jadl"}),
        ),
    shell:
        CALL


use rule recording_baselines as recording_jadl with:
    input:
        PLAN.work("recordings/{recording}/epochs.npz"),
    output:
        PLAN.work("recordings/{recording}/jadl.npz"),
    log:
        PLAN.log("recording_jadl/{recording}"),
    params:
        job=lambda w: call("recordings.fit_jadl.fit_starts", settings=PLAN.analysis(w.recording)),


use rule recording_baselines as recording_as_printed with:
    input:
        PLAN.work("recordings/{recording}/epochs.npz"),
    output:
        PLAN.work("recordings/{recording}/printed.npz"),
    log:
        PLAN.log("recording_as_printed/{recording}"),
    params:
        job=lambda w: call(
            "recordings.fit_jadl.fit_starts", settings=PLAN.analysis(w.recording, as_printed=True)
        ),


use rule recording_baselines as timing with:
    input:
        PLAN.recording("epochs.npz"),
    output:
        PLAN.recording("timing.csv"),
    log:
        PLAN.log("timing"),
    params:
        job=call(
            "recordings.fit_jadl.time_fits",
            timing=STUDY.timing,
            alpha=STUDY.lfp.alpha,
            seed=STUDY.lfp.seed,
        ),
