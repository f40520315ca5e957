# Speed and memory: ./run benchmark


rule install_alphacsc:
    input:
        "workflow/envs/alphacsc.txt",
    output:
        PLAN.work("alphacsc/python.txt"),
    log:
        PLAN.log("install_alphacsc"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        job=call("benchmark.environment.install"),
    shell:
        CALL


rule run_benchmark:
    input:
        PLAN.work("alphacsc/python.txt"),
        "workflow/scripts/fit_alphacsc.py",
    output:
        PLAN.work("benchmark/readings.csv"),
    log:
        PLAN.log("run_benchmark"),
    conda:
        CONDA
    threads: lambda w: workflow.cores
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=call(
            "benchmark.run.measure",
            bench={
                "settings": STUDY.benchmark,
                "synthetic": STUDY.synthetic,
                "dl": STUDY.dl,
                "max_shift": STUDY.jadl.max_shift,
            },
        ),
    shell:
        CALL


use rule table1 as benchmark_table with:
    input:
        PLAN.work("benchmark/readings.csv"),
    output:
        captioned(PLAN.result("benchmark.csv"), "benchmark", "Benchmark"),
        PLAN.result("benchmark.md"),
        captioned(PLAN.result("benchmark_targets.csv"), "targets", "Benchmark"),
        PLAN.result("benchmark_targets.md"),
    log:
        PLAN.log("benchmark_table"),
    params:
        job=call("benchmark.table.write_tables"),


use rule fig1 as benchmark_figure with:
    input:
        PLAN.result("benchmark.csv"),
    output:
        figure("benchmark", "benchmark", "Benchmark"),
    log:
        PLAN.log("benchmark_figure"),
    params:
        job=call("figures.benchmark.races"),


rule benchmark:
    input:
        PLAN.work("benchmark/readings.csv"),
        rules.benchmark_figure.output,
