# The LFP recording and the user's datasets, and the fits to them.


rule read_lfp:
    input:
        ancient(LFP_FILE or []),
    output:
        "<lfp>/epochs.npz",
    log:
        "<logs>/read_lfp.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        settings=settings_json(**({} if LFP_FILE else {"seed": STUDY.lfp.seed})),
        function="write_lfp" if LFP_FILE else "write_simulated",
        source=source_digest("jadl_paper.recordings.epochs"),
    shell:
        "python -m jadl_paper.recordings.epochs {params.function}"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule read_dataset:
    input:
        ancient(lambda w: os.path.expanduser(PLAN.datasets[w.dataset].path)),
    output:
        "<work>/recordings/dataset-{dataset}/epochs.npz",
    log:
        "<logs>/read_dataset/{dataset}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(dataset=PLAN.datasets[w.dataset]),
        source=source_digest("jadl_paper.recordings.datasets"),
    shell:
        "python -m jadl_paper.recordings.datasets write_dataset"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule recording_baselines:
    input:
        "<work>/recordings/{recording}/epochs.npz",
    output:
        "<work>/recordings/{recording}/baselines.npz",
    log:
        "<logs>/recording_baselines/{recording}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda w: settings_json(
            dl=STUDY.dl,
            n_init=STUDY.lfp.jadl.n_init,
            **PLAN.analysis(w.recording).model_dump(exclude={"jadl"}),
        ),
        source=source_digest("jadl_paper.recordings.fit_baselines"),
    shell:
        "python -m jadl_paper.recordings.fit_baselines fit_recording"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule recording_jadl:
    input:
        "<work>/recordings/{recording}/epochs.npz",
    output:
        "<work>/recordings/{recording}/jadl.npz",
    log:
        "<logs>/recording_jadl/{recording}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda w: settings_json(settings=PLAN.analysis(w.recording)),
        source=source_digest("jadl_paper.recordings.fit_jadl"),
    shell:
        "python -m jadl_paper.recordings.fit_jadl fit_starts"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule recording_as_printed:
    input:
        "<work>/recordings/{recording}/epochs.npz",
    output:
        "<work>/recordings/{recording}/printed.npz",
    log:
        "<logs>/recording_as_printed/{recording}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda w: settings_json(settings=PLAN.analysis(w.recording, as_printed=True)),
        source=source_digest("jadl_paper.recordings.fit_jadl"),
    shell:
        "python -m jadl_paper.recordings.fit_jadl fit_starts"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule timing:
    input:
        "<lfp>/epochs.npz",
    output:
        "<lfp>/timing.csv",
    log:
        "<logs>/timing.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=settings_json(timing=STUDY.timing, alpha=STUDY.lfp.alpha, seed=STUDY.lfp.seed),
        source=source_digest("jadl_paper.recordings.fit_jadl"),
    shell:
        "python -m jadl_paper.recordings.fit_jadl time_fits"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"
