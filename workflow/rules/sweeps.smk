# The tables and figures of sweep.generator and sweep.cross.


rule sweep_table:
    input:
        lambda w: [path for _, path in sweep_grids(w.parameter)],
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
        settings=lambda w: settings_json(parameter=w.parameter, grids=sweep_grids(w.parameter)),
        source=source_digest("jadl_paper.simulation.sweeps"),
    shell:
        "python -m jadl_paper.simulation.sweeps write_sweep"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule sweep_figure:
    input:
        "<results>/sweep_{parameter}.csv",
    output:
        "<figures>/sweep_{parameter}.pdf",
        captioned("<figures>/sweep_{parameter}.png", "sweep", "Sweeps"),
    log:
        "<logs>/sweep_figure/{parameter}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.sweeps"),
    shell:
        "python -m jadl_paper.figures.sweeps sweep"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule cross_table:
    input:
        lambda w: [path for _, path in cross_grids()],
    output:
        captioned("<results>/sweep_cross.csv", "cross", "Sweeps"),
    log:
        "<logs>/cross_table.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(keys=list(STUDY.sweep.cross), grids=cross_grids()),
        source=source_digest("jadl_paper.simulation.sweeps"),
    shell:
        "python -m jadl_paper.simulation.sweeps write_cross"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule cross_figure:
    input:
        "<results>/sweep_cross.csv",
    output:
        "<figures>/sweep_cross.pdf",
        captioned("<figures>/sweep_cross.png", "cross", "Sweeps"),
    log:
        "<logs>/cross_figure.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.sweeps"),
    shell:
        "python -m jadl_paper.figures.sweeps cross"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"
