# The user's own study, with a job for each recording: ./run study


checkpoint study_atoms:
    """Check every recording, and learn the atoms that they share."""
    output:
        "<work>/study/recordings.json",
    log:
        "<logs>/study_atoms.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=lambda w: settings_json(**study_settings()),
        files=lambda w: digest(file_states(study_settings()["group"])),
        source=source_digest("jadl_paper.recordings.study"),
    shell:
        "python -m jadl_paper.recordings.study learn"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule study_recording:
    """Its results are in study/recordings. Their names are the user's, so jobs go by number."""
    input:
        "<work>/study/recordings.json",
    output:
        "<work>/study/fitted/{number}.txt",
    log:
        "<logs>/study_recording/{number}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    params:
        settings=lambda w: settings_json(number=int(w.number), **study_settings()),
        source=source_digest("jadl_paper.recordings.study"),
    shell:
        "python -m jadl_paper.recordings.study fit_recording"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule study_results:
    """Its receipt lists the tables and the page, which Snakemake must not remove before a rerun."""
    input:
        fitted_recordings,
    output:
        "<study>/findings.txt",
    log:
        "<logs>/study_results.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(**study_settings()),
        source=source_digest("jadl_paper.recordings.study"),
    shell:
        "python -m jadl_paper.recordings.study collect"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule study:
    input:
        rules.study_results.output,
