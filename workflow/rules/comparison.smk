# Table 3, beyond the paper: ./run comparison

from jadl_paper.pipeline.comparison_plan import ComparisonPlan

COMPARISON = ComparisonPlan(STUDY)


rule compare_methods:
    output:
        "<work>/comparison/rivals/{job}.csv",
    log:
        "<logs>/compare_methods/{job}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        settings=lambda w: settings_json(**COMPARISON.rivals[w.job]),
        source=source_digest("jadl_paper.comparison.rivals"),
    shell:
        "python -m jadl_paper.comparison.rivals run_case"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule compare_bayes:
    output:
        "<work>/comparison/bayes/{job}.csv",
    log:
        "<logs>/compare_bayes/{job}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        settings=lambda w: settings_json(**COMPARISON.bayes[w.job]),
        source=source_digest("jadl_paper.comparison.bayes"),
    shell:
        "python -m jadl_paper.comparison.bayes run_case"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule compare_on_noise:
    output:
        "<work>/comparison/noise/{job}.csv",
    log:
        "<logs>/compare_on_noise/{job}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        settings=lambda w: settings_json(**COMPARISON.nulls[w.job]),
        source=source_digest("jadl_paper.comparison.bayes"),
    shell:
        "python -m jadl_paper.comparison.bayes run_null"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule recording_bayes:
    input:
        "<lfp>/epochs.npz",
    output:
        "<lfp>/bayes.csv",
    log:
        "<logs>/recording_bayes.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=settings_json(
            n_atoms=STUDY.lfp.n_atoms, max_shift=STUDY.lfp.jadl.max_shift, seed=STUDY.lfp.seed
        ),
        source=source_digest("jadl_paper.comparison.bayes"),
    shell:
        "python -m jadl_paper.comparison.bayes run_recording"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule table3:
    input:
        lambda w: COMPARISON.parts(f"{WORK}/comparison"),
        rules.recording_bayes.output if LFP_FILE else [],
    output:
        captioned("<results>/table3_methods.csv", "table3", "Beyond the paper"),
        "<results>/table3_methods.md",
        "<results>/table3_ablation.md",
        captioned("<results>/table3_targets.csv", "targets", "Beyond the paper"),
        "<results>/table3_targets.md",
    log:
        "<logs>/table3.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(
            parts=COMPARISON.parts(f"{WORK}/comparison"),
            lfp=LFP_FILE and str(rules.recording_bayes.output),
        ),
        source=source_digest("jadl_paper.comparison.table"),
    shell:
        "python -m jadl_paper.comparison.table write_tables"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule methods_figure:
    input:
        "<results>/table3_methods.csv",
    output:
        "<figures>/methods.pdf",
        captioned("<figures>/methods.png", "table3", "Beyond the paper"),
    log:
        "<logs>/methods_figure.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.methods"),
    shell:
        "python -m jadl_paper.figures.methods comparison"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule comparison:
    input:
        rules.methods_figure.output,
