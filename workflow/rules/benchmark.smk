# Speed and memory: ./run benchmark

BENCH = {
    "settings": STUDY.benchmark,
    "synthetic": STUDY.synthetic,
    "dl": STUDY.dl,
    "max_shift": STUDY.jadl.max_shift,
}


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
        job=call("benchmark.run.measure", bench=BENCH),
    shell:
        CALL


use rule run_benchmark as race_alphacsc with:
    input:
        PLAN.work("alphacsc/python.txt"),
        "workflow/scripts/fit_alphacsc.py",
    output:
        PLAN.work("benchmark/alphacsc.csv"),
    log:
        PLAN.log("race_alphacsc"),
    params:
        job=call("benchmark.run.race_alphacsc", bench=BENCH),


use rule table1 as benchmark_table with:
    input:
        rules.run_benchmark.output,
        rules.race_alphacsc.output,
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
        rules.benchmark_table.input,
        rules.benchmark_figure.output,
