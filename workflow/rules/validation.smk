# Table 4, on real recordings: ./run validation


wildcard_constraints:
    file="[^/]+",
    wave="[^/]+",
    peer="hmp|affinewarp",


rule fetch_recording:
    output:
        "<work>/validation/files/{file}",
    log:
        "<logs>/fetch_recording/{file}.log",
    localrule: True
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=15,
    params:
        settings=lambda w: settings_json(origin=origin_of(w.file)),
        source=source_digest("jadl_paper.validation.fetch"),
    shell:
        "python -m jadl_paper.validation.fetch fetch"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule install_peer:
    input:
        ancient("<project>/workflow/envs/{peer}.txt"),
    output:
        "<work>/peers/{peer}/python.txt",
    log:
        "<logs>/install_peer/{peer}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        source=source_digest("jadl_paper.common.environment"),
    shell:
        "python -m jadl_paper.common.environment install"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule validate_planted:
    input:
        "<work>/validation/files/{file}",
    output:
        "<work>/validation/planted/{file}/{wave}/seed{seed}.csv",
    log:
        "<logs>/validate_planted/{file}_{wave}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            name=w.wave,
            wave=VALIDATION.waves[w.wave],
            planting=VALIDATION.planting,
            seed=int(w.seed),
        ),
        source=source_digest("jadl_paper.validation.planted"),
    shell:
        "python -m jadl_paper.validation.planted run_wave"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_peer:
    input:
        "<work>/validation/files/{file}",
        "<work>/peers/{peer}/python.txt",
        ancient("<project>/workflow/scripts/fit_peer.py"),
    output:
        "<work>/validation/{peer}/{file}/{wave}/seed{seed}.csv",
    log:
        "<logs>/validate_peer/{peer}_{file}_{wave}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            peer=w.peer,
            name=w.wave,
            wave=VALIDATION.waves[w.wave],
            planting=VALIDATION.planting,
            seed=int(w.seed),
        ),
        source=source_digest("jadl_paper.validation.peers"),
    shell:
        "python -m jadl_paper.validation.peers run_peer"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_reaction_times:
    input:
        "<work>/validation/files/{file}",
    output:
        "<work>/validation/reaction_times/{file}/seed{seed}.csv",
    log:
        "<logs>/validate_reaction_times/{file}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(column=VALIDATION.reaction_time, seed=int(w.seed)),
        source=source_digest("jadl_paper.validation.unplanted"),
    shell:
        "python -m jadl_paper.validation.unplanted run_reaction_times"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_cuts:
    input:
        recording=lambda w: f"{WORK}/validation/files/{VALIDATION.cuts.recording}",
        companions=lambda w: companions(VALIDATION.cuts.recording),
    output:
        "<work>/validation/cuts/seed{seed}.csv",
    log:
        "<logs>/validate_cuts/{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(cuts=VALIDATION.cuts, seed=int(w.seed)),
        source=source_digest("jadl_paper.validation.unplanted"),
    shell:
        "python -m jadl_paper.validation.unplanted run_cuts"
        " {input.recording:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_spikes:
    output:
        "<work>/validation/spikes/seed{seed}.csv",
    log:
        "<logs>/validate_spikes/{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        settings=lambda w: settings_json(spikes=VALIDATION.spikes, seed=int(w.seed)),
        source=source_digest("jadl_paper.validation.unplanted"),
    shell:
        "python -m jadl_paper.validation.unplanted run_spikes"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule validate_shared_wave:
    input:
        subjects_recordings,
    output:
        "<work>/validation/shared/{wave}/{size}uV/seed{seed}.csv",
    log:
        "<logs>/validate_shared_wave/{wave}_{size}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            name=w.wave,
            wave=VALIDATION.waves[w.wave],
            microvolts=float(w.size),
            paths=subjects_recordings(),
            planting=VALIDATION.planting,
            studies=VALIDATION.studies,
            seed=int(w.seed),
        ),
        source=source_digest("jadl_paper.validation.studies"),
    shell:
        "python -m jadl_paper.validation.studies run_shared_wave"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule validate_study:
    input:
        subjects_recordings,
    output:
        "<work>/validation/studies/seed{seed}_{number}.csv",
    log:
        "<logs>/validate_study/{seed}_{number}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            number=int(w.number),
            wave=wave_in_turn(w.number),
            paths=subjects_recordings(),
            planting=VALIDATION.planting,
            studies=VALIDATION.studies,
            seed=int(w.seed),
        ),
        source=source_digest("jadl_paper.validation.studies"),
    shell:
        "python -m jadl_paper.validation.studies run_study"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule validate_seeds:
    input:
        "<work>/validation/files/{file}",
    output:
        "<work>/validation/seeds/{file}.csv",
    log:
        "<logs>/validate_seeds/{file}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(stability=VALIDATION.stability),
        source=source_digest("jadl_paper.validation.seeds"),
    shell:
        "python -m jadl_paper.validation.seeds run_seeds"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_published_seeds:
    input:
        published_files,
    output:
        "<work>/validation/published/{name}/{files}.csv",
    log:
        "<logs>/validate_published_seeds/{name}_{files}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            paths=published_files(w),
            name=w.name,
            study=PUBLISHED.studies[w.name],
            seeds=VALIDATION.stability.seeds,
        ),
        source=source_digest("jadl_paper.published.seeds"),
    shell:
        "python -m jadl_paper.published.seeds run_seeds"
        " {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_sampler:
    output:
        "<work>/validation/calibration.csv",
    log:
        "<logs>/validate_sampler.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(n_chains=VALIDATION.calibration, seed=VALIDATION.seeds[0]),
        source=source_digest("jadl_paper.validation.calibration"),
    shell:
        "python -m jadl_paper.validation.calibration run_calibration"
        " {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule validate_study_size:
    output:
        "<work>/validation/study_size.csv",
    log:
        "<logs>/validate_study_size.log",
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=lambda w: settings_json(size=VALIDATION.studies.size, seed=VALIDATION.seeds[0]),
        source=source_digest("jadl_paper.validation.study_size"),
    shell:
        "python -m jadl_paper.validation.study_size measure"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule table4:
    input:
        validation_parts,
    output:
        captioned("<results>/table4_real.csv", "table4", "Real recordings"),
        "<results>/table4_real.md",
        "<results>/table4_studies.md",
        "<results>/table4_seeds.md",
        "<results>/table4_runs.csv",
        captioned("<results>/table4_targets.csv", "targets", "Real recordings"),
        "<results>/table4_targets.md",
    log:
        "<logs>/table4.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(parts=validation_parts()),
        source=source_digest("jadl_paper.validation.table"),
    shell:
        "python -m jadl_paper.validation.table write_tables"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule validation_figure:
    input:
        "<results>/table4_real.csv",
    output:
        "<figures>/validation.pdf",
        captioned("<figures>/validation.png", "table4", "Real recordings"),
    log:
        "<logs>/validation_figure.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.validation"),
    shell:
        "python -m jadl_paper.figures.validation planted_waves"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule validation:
    input:
        rules.validation_figure.output,
