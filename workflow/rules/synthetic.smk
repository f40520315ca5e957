# The synthetic sets and the fits to them.


rule generate:
    output:
        PLAN.trial_set("{key}", "{seed}"),
    log:
        PLAN.log("generate/{key}_{seed}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: call(
            "simulation.generator.write_set", settings=PLAN.generators[w.key], seed=int(w.seed)
        ),
    shell:
        CALL


rule fit_baselines:
    """One job fits every λ, since starting a job takes longer than one fit."""
    input:
        PLAN.trial_set("{key}", "{seed}"),
    output:
        os.path.join(PLAN.folder("baselines", "{key}"), fit_name("{seed}", "{n_atoms}")),
    log:
        PLAN.log("fit_baselines/{key}_{seed}_{n_atoms}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        job=lambda w: PLAN.fit_call("baselines", seed=int(w.seed), n_atoms=int(w.n_atoms)),
    shell:
        CALL


rule fit_jadl:
    """One job fits every λ, since starting a job takes longer than one fit."""
    input:
        PLAN.trial_set("{key}", "{seed}"),
    output:
        os.path.join(PLAN.folder("jadl", "{key}"), fit_name("{seed}", "{n_atoms}")),
    log:
        PLAN.log("fit_jadl/{key}_{seed}_{n_atoms}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        job=lambda w: PLAN.fit_call("jadl", seed=int(w.seed), n_atoms=int(w.n_atoms)),
    shell:
        CALL


rule gather:
    input:
        lambda w: PLAN.fits(w.key),
    output:
        PLAN.grid("{key}"),
    log:
        PLAN.log("gather/{key}"),
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        job=lambda w: call(
            "simulation.grid.gather",
            folders=PLAN.folders(w.key),
            seeds=STUDY.seeds,
            n_atoms=STUDY.sweep.n_atoms,
        ),
    shell:
        CALL_WITHOUT_INPUT
