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
        settings=settings_json(metric="rho", comparable=PLAN.comparable),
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
        settings=settings_json(metric="epsilon", comparable=PLAN.comparable),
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
        source=source_digest("jadl_paper.claims.write"),
    shell:
        "python -m jadl_paper.claims.write write_claims"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule lfp_starts:
    input:
        "<lfp>/epochs.npz",
        "<lfp>/baselines.npz",
        "<lfp>/jadl.npz",
        "<lfp>/printed.npz",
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


rule sweep_table:
    input:
        lambda w: list(sweep_grids(w.parameter).values()),
    output:
        captioned("<results>/sweep_{parameter}.csv", "sweep", "Sweeps"),
    log:
        "<logs>/sweep_table/{parameter}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(
            parameter=w.parameter, grids=list(sweep_grids(w.parameter).items())
        ),
        source=source_digest("jadl_paper.simulation.tables"),
    shell:
        "python -m jadl_paper.simulation.tables write_sweep"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"
