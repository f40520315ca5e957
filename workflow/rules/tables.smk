# The paper's tables and claims, in results/.


rule table1:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
    output:
        captioned("<results>/table1_similarity.csv", "table1", "Tables"),
        "<results>/table1_similarity.md",
        "<results>/table1_similarity.tex",
    log:
        "<logs>/table1.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=settings_json(
            metric="rho",
            reading=STUDY.readings.rho,
            comparable=PLAN.comparable,
            paper_rows=STUDY.latex.paper_rows,
        ),
        source=source_digest("jadl_paper.simulation.tables"),
    shell:
        "python -m jadl_paper.simulation.tables write_paper_table"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule table2:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
    output:
        captioned("<results>/table2_error.csv", "table2", "Tables"),
        "<results>/table2_error.md",
        "<results>/table2_error.tex",
    log:
        "<logs>/table2.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=settings_json(
            metric="epsilon",
            reading=STUDY.readings.epsilon,
            comparable=PLAN.comparable,
            paper_rows=STUDY.latex.paper_rows,
        ),
        source=source_digest("jadl_paper.simulation.tables"),
    shell:
        "python -m jadl_paper.simulation.tables write_paper_table"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule grid_table:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
    output:
        captioned("<results>/grid.csv", "grid", "Tables"),
    log:
        "<logs>/grid_table.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.simulation.tables"),
    shell:
        "python -m jadl_paper.simulation.tables publish"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule timing_table:
    input:
        "<lfp>/timing.csv",
    output:
        captioned("<results>/timing<simulated>.csv", "timing", "Tables"),
    log:
        "<logs>/timing_table.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.simulation.tables"),
    shell:
        "python -m jadl_paper.simulation.tables publish"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule claims:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
        f"<work>/synthetic/<base>/seed{STUDY.seeds[0]}.npz",
        "<lfp>/epochs.npz",
        "<lfp>/baselines.npz",
        "<lfp>/jadl.npz",
        "<lfp>/timing.csv",
    output:
        captioned("<results>/claims<simulated>.csv", "claims", "Tables"),
        "<results>/claims<simulated>.md",
    log:
        "<logs>/claims.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=settings_json(
            folders=PLAN.base.folders(WORK)[: len(STUDY.paper_methods)],
            generator=STUDY.synthetic,
            reading=STUDY.readings.rho,
        ),
        source=source_digest("jadl_paper.claims.write"),
    shell:
        "python -m jadl_paper.claims.write write_claims"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule lfp_starts:
    input:
        "<lfp>/epochs.npz",
        "<lfp>/baselines.npz",
        "<lfp>/jadl.npz",
        "<lfp>/printed.npz" if STUDY.lfp.jadl.positive or STUDY.lfp.jadl.recenter else [],
    output:
        captioned("<results>/lfp_starts<simulated>.csv", "lfp_starts", "Tables"),
        "<results>/lfp_starts<simulated>.md",
    log:
        "<logs>/lfp_starts.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.claims.write"),
    shell:
        "python -m jadl_paper.claims.write write_starts"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule dataset_table:
    input:
        "<work>/recordings/dataset-{dataset}/epochs.npz",
        "<work>/recordings/dataset-{dataset}/jadl.npz",
    output:
        captioned("<results>/datasets/{dataset}/trials.csv", "dataset_table", "Datasets"),
    log:
        "<logs>/dataset_table/{dataset}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.recordings.code_table"),
    shell:
        "python -m jadl_paper.recordings.code_table write_code"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"
