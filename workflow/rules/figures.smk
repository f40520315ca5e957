# The paper's figures, in figures/.


rule fig1:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
        f"<work>/synthetic/<base>/seed{STUDY.seeds[0]}.npz",
    output:
        "<figures>/fig1_dictionaries.pdf",
        captioned("<figures>/fig1_dictionaries.png", "fig1", "Synthetic data"),
    log:
        "<logs>/fig1.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=settings_json(
            folders=PLAN.base.folders(WORK),
            seed=STUDY.seeds[0],
            names=[atom.name for atom in STUDY.synthetic.atoms],
            similarity_max_shift=STUDY.similarity_max_shift,
            reading=STUDY.readings.rho,
        ),
        source=source_digest("jadl_paper.figures.simulation"),
    shell:
        "python -m jadl_paper.figures.simulation dictionaries"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule fig2:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
        f"<work>/synthetic/<base>/seed{STUDY.seeds[0]}.npz",
    output:
        "<figures>/fig2_denoising.pdf",
        captioned("<figures>/fig2_denoising.png", "fig2", "Synthetic data"),
    log:
        "<logs>/fig2.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=settings_json(folders=PLAN.base.folders(WORK), seed=STUDY.seeds[0]),
        source=source_digest("jadl_paper.figures.simulation"),
    shell:
        "python -m jadl_paper.figures.simulation denoising"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule against_paper:
    input:
        "<results>/table1_similarity.csv",
        "<results>/table2_error.csv",
    output:
        "<figures>/ours_against_paper.pdf",
        captioned("<figures>/ours_against_paper.png", "against_paper", "Synthetic data"),
    log:
        "<logs>/against_paper.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.curves"),
    shell:
        "python -m jadl_paper.figures.curves against_paper"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule sensitivity:
    input:
        "<work>/synthetic/<base>/<grid>.csv",
    output:
        "<figures>/lambda_sensitivity.pdf",
        captioned("<figures>/lambda_sensitivity.png", "sensitivity", "Synthetic data"),
    log:
        "<logs>/sensitivity.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.curves"),
    shell:
        "python -m jadl_paper.figures.curves sensitivity"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule fig3:
    input:
        "<lfp>/epochs.npz",
    output:
        "<figures>/fig3_lfp_epochs<simulated>.pdf",
        captioned("<figures>/fig3_lfp_epochs<simulated>.png", "fig3", "LFP recording"),
    log:
        "<logs>/fig3.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording epochs"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule fig4:
    input:
        "<lfp>/epochs.npz",
        "<lfp>/baselines.npz",
        "<lfp>/jadl.npz",
    output:
        "<figures>/fig4_lfp_dictionaries<simulated>.pdf",
        captioned("<figures>/fig4_lfp_dictionaries<simulated>.png", "fig4", "LFP recording"),
    log:
        "<logs>/fig4.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording dictionaries"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule fig5:
    input:
        "<lfp>/epochs.npz",
        "<lfp>/jadl.npz",
        "<lfp>/timing.csv",
    output:
        "<figures>/fig5_code_and_timing<simulated>.pdf",
        captioned("<figures>/fig5_code_and_timing<simulated>.png", "fig5", "LFP recording"),
    log:
        "<logs>/fig5.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording code_and_timing"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule closest_start:
    input:
        "<lfp>/epochs.npz",
        "<lfp>/jadl.npz",
        "<results>/lfp_starts<simulated>.csv",
    output:
        "<figures>/lfp_closest_start<simulated>.pdf",
        captioned("<figures>/lfp_closest_start<simulated>.png", "closest_start", "LFP recording"),
    log:
        "<logs>/closest_start.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording closest_to_paper"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule dataset_fig3:
    input:
        "<work>/recordings/dataset-{dataset}/epochs.npz",
    output:
        "<figures>/datasets/{dataset}/fig3_epochs.pdf",
        captioned("<figures>/datasets/{dataset}/fig3_epochs.png", "fig3", "Datasets"),
    log:
        "<logs>/dataset_fig3/{dataset}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording epochs"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule dataset_fig4:
    input:
        "<work>/recordings/dataset-{dataset}/epochs.npz",
        "<work>/recordings/dataset-{dataset}/baselines.npz",
        "<work>/recordings/dataset-{dataset}/jadl.npz",
    output:
        "<figures>/datasets/{dataset}/fig4_dictionaries.pdf",
        captioned("<figures>/datasets/{dataset}/fig4_dictionaries.png", "fig4", "Datasets"),
    log:
        "<logs>/dataset_fig4/{dataset}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording dictionaries"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule dataset_fig5:
    input:
        "<work>/recordings/dataset-{dataset}/epochs.npz",
        "<work>/recordings/dataset-{dataset}/jadl.npz",
    output:
        "<figures>/datasets/{dataset}/fig5_code.pdf",
        captioned("<figures>/datasets/{dataset}/fig5_code.png", "fig5", "Datasets"),
    log:
        "<logs>/dataset_fig5/{dataset}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.recording"),
    shell:
        "python -m jadl_paper.figures.recording code"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"
