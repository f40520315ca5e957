# The generator, fitted to the paper's rows for PCA: ./run generator_fit

FITTED_ROWS = {"none": [], "epsilon": ["epsilon"], "both": ["epsilon", "rho"]}


rule search_generators:
    output:
        "<work>/generator_fit/{rows}.csv",
    log:
        "<logs>/search_generators/{rows}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda w: settings_json(
            metrics=FITTED_ROWS[w.rows],
            synthetic=STUDY.synthetic,
            reading=STUDY.readings.rho,
            fit=checked_generator_fit(STUDY),
        ),
        source=source_digest("jadl_paper.simulation.generator_fit"),
    shell:
        "python -m jadl_paper.simulation.generator_fit fit_generator"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule generator_fit:
    input:
        expand("<work>/generator_fit/{rows}.csv", rows=FITTED_ROWS),
    output:
        captioned("<results>/generator_fit.csv", "generator_fit", "Beyond the paper"),
        "<results>/generator_fit.md",
    log:
        "<logs>/generator_fit.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.simulation.generator_fit"),
    shell:
        "python -m jadl_paper.simulation.generator_fit write_tables"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"
