# Speed and memory: ./run benchmark

BENCH = {
    "settings": STUDY.benchmark,
    "synthetic": STUDY.synthetic,
    "dl": STUDY.dl,
    "max_shift": STUDY.jadl.max_shift,
}


rule install_alphacsc:
    input:
        ancient("<project>/workflow/envs/alphacsc.txt"),
    output:
        "<work>/alphacsc/python.txt",
    log:
        "<logs>/install_alphacsc.log",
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


rule run_benchmark:
    output:
        "<work>/benchmark/readings.csv",
    log:
        "<logs>/run_benchmark.log",
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_json(bench=BENCH),
        source=source_digest("jadl_paper.benchmark.run"),
    shell:
        "python -m jadl_paper.benchmark.run measure"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule race_alphacsc:
    input:
        "<work>/alphacsc/python.txt",
        ancient("<project>/workflow/scripts/fit_alphacsc.py"),
    output:
        "<work>/benchmark/alphacsc.csv",
    log:
        "<logs>/race_alphacsc.log",
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=settings_json(bench=BENCH),
        source=source_digest("jadl_paper.benchmark.run"),
    shell:
        "python -m jadl_paper.benchmark.run race_alphacsc"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule time_commands:
    input:
        hmp="<work>/peers/hmp/python.txt",
        script=ancient("<project>/workflow/scripts/fit_peer.py"),
        mne_script=ancient("<project>/workflow/scripts/mne_study.py"),
        lfp=ancient(LFP_FILE or []),
        recordings=erp_recordings,
        published=lambda w: (timed_study() or {}).get("paths", []),
    output:
        "<work>/benchmark/commands.csv",
    log:
        "<logs>/time_commands.log",
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=lambda w: settings_json(
            settings=STUDY.benchmark.commands,
            recordings=erp_recordings(),
            published=timed_study(),
        ),
        source=source_digest("jadl_paper.benchmark.run"),
    shell:
        "python -m jadl_paper.benchmark.run time_commands"
        " {input.hmp:q} {input.script:q} {input.mne_script:q} {input.lfp:q} {output:q}"
        " --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule measure_large:
    input:
        erp_recordings,
    output:
        "<work>/benchmark/large.csv",
    log:
        "<logs>/measure_large.log",
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=lambda w: settings_json(
            settings=STUDY.benchmark.commands,
            recordings=erp_recordings(),
            seed=STUDY.benchmark.seed,
        ),
        source=source_digest("jadl_paper.benchmark.run"),
    shell:
        "python -m jadl_paper.benchmark.run measure_large"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule benchmark_table:
    input:
        benchmark_parts,
    output:
        captioned("<results>/benchmark.csv", "benchmark", "Benchmark"),
        "<results>/benchmark.md",
        captioned("<results>/benchmark_targets.csv", "targets", "Benchmark"),
        "<results>/benchmark_targets.md",
    log:
        "<logs>/benchmark_table.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        settings=lambda w: settings_json(parts=benchmark_parts()),
        source=source_digest("jadl_paper.benchmark.table"),
    shell:
        "python -m jadl_paper.benchmark.table write_tables"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule benchmark_figure:
    input:
        "<results>/benchmark.csv",
    output:
        "<figures>/benchmark.pdf",
        captioned("<figures>/benchmark.png", "benchmark", "Benchmark"),
    log:
        "<logs>/benchmark_figure.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        source=source_digest("jadl_paper.figures.benchmark"),
    shell:
        "python -m jadl_paper.figures.benchmark races"
        " {input:q} {output:q} --order {params.order:q} >{log:q} 2>&1"


rule benchmark:
    input:
        rules.benchmark_figure.output,
