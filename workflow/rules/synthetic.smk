# The synthetic sets and the fits to them.


rule generate:
    output:
        "<work>/synthetic/{generator}/seed{seed}.npz",
    log:
        "<logs>/generate/{generator}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        settings=lambda w: settings_json(settings=PLAN.generators[w.generator], seed=int(w.seed)),
        source=source_digest("jadl_paper.simulation.generator"),
    shell:
        "python -m jadl_paper.simulation.generator write_set"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"


rule fit_baselines:
    """One job fits every K and λ, since starting a job takes longer than a fit."""
    input:
        "<work>/synthetic/{generator}/seed{seed}.npz",
    output:
        "<work>/synthetic/{generator}/<baseline_fits>/seed{seed}_<sizes>.txt",
    log:
        "<logs>/fit_baselines/{generator}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            seed=int(w.seed), sizes=STUDY.sweep.n_atoms, **PLAN.fit_settings("baselines")
        ),
        source=source_digest("jadl_paper.simulation.fit_baselines"),
    shell:
        "python -m jadl_paper.simulation.fit_baselines fit_set"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule fit_jadl:
    """One job fits every K and λ, since starting a job takes longer than a fit."""
    input:
        "<work>/synthetic/{generator}/seed{seed}.npz",
    output:
        "<work>/synthetic/{generator}/<jadl_fits>/seed{seed}_<sizes>.txt",
    log:
        "<logs>/fit_jadl/{generator}_{seed}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda w: settings_json(
            seed=int(w.seed), sizes=STUDY.sweep.n_atoms, **PLAN.fit_settings("jadl")
        ),
        source=source_digest("jadl_paper.simulation.fit_jadl"),
    shell:
        "python -m jadl_paper.simulation.fit_jadl fit_set"
        " {input:q} {output:q} --settings {params.settings:q}"
        " --order {params.order:q} >{log:q} 2>&1"


rule gather:
    """The inputs may be too many for a command line, so the settings name them."""
    input:
        expand(
            "<work>/synthetic/{{generator}}/{fits}/seed{seed}_<sizes>.txt",
            fits=FITS.values(),
            seed=STUDY.seeds,
        ),
    output:
        "<work>/synthetic/{generator}/<grid>.csv",
    log:
        "<logs>/gather/{generator}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            folders=fit_folders(w.generator), seeds=STUDY.seeds, n_atoms=STUDY.sweep.n_atoms
        ),
        source=source_digest("jadl_paper.simulation.grid"),
    shell:
        "python -m jadl_paper.simulation.grid gather"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"
