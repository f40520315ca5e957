# Table 5, on published studies: ./run studies


rule analyse_published:
    input:
        published_files,
    output:
        "<work>/published/{name}/{files}/{test}{draw}.csv",
    log:
        "<logs>/analyse_published/{name}_{files}_{test}{draw}.log",
    wildcard_constraints:
        name="[^/]+",
        files="[^/]+",
        test="published|reordered|shuffled|altered|wavelater|wavelarger|differencelater",
        draw=r"\d+",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            paths=published_files(w),
            name=w.name,
            study=PUBLISHED.studies[w.name],
            test=w.test,
            files=w.files,
            lowpass=PUBLISHED.lowpass,
            alteration=PUBLISHED.alteration,
            one_wave=PUBLISHED.one_wave,
            seed=PUBLISHED.seed,
            draw=int(w.draw),
        ),
        source=source_digest("jadl_paper.published.runs"),
    shell:
        "python -m jadl_paper.published.runs run_study"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule table5:
    input:
        published_parts,
    output:
        captioned("<results>/table5_studies.csv", "table5", "Published studies"),
        "<results>/table5_studies.md",
        "<results>/table5_runs.csv",
        captioned("<results>/table5_targets.csv", "targets", "Published studies"),
        "<results>/table5_targets.md",
    log:
        "<logs>/table5.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(
            parts=published_parts(), alteration=PUBLISHED.alteration, one_wave=PUBLISHED.one_wave
        ),
        source=source_digest("jadl_paper.published.table"),
    shell:
        "python -m jadl_paper.published.table write_tables"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule studies_figure:
    input:
        "<results>/table5_runs.csv",
    output:
        "<figures>/studies.pdf",
        captioned("<figures>/studies.png", "table5", "Published studies"),
    log:
        "<logs>/studies_figure.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.published"),
    shell:
        "python -m jadl_paper.figures.published t_values"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule published_answer:
    input:
        published_files,
    output:
        "<figures>/answer_{name}.png",
    log:
        "<logs>/published_answer/{name}.log",
    wildcard_constraints:
        name="[^/]+",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            paths=published_files(w), name=w.name, study=PUBLISHED.studies[w.name]
        ),
        source=source_digest("jadl_paper.published.answer"),
    shell:
        "python -m jadl_paper.published.answer draw_answer"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule studies:
    input:
        published_answers,
        rules.studies_figure.output,
        rules.table5.output,
