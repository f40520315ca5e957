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


# fit_pca, fit_dl, fit_jadl, and a rule for each of `methods`. One job fits every K and λ, since
# starting a job takes longer than a fit.
for method in PLAN.short_names:

    rule:
        name:
            f"fit_{method}"
        input:
            "<work>/synthetic/{generator}/seed{seed}.npz",
        output:
            f"<work>/synthetic/{{generator}}/{method}-{{fits}}/seed{{seed}}_<sizes>.txt",
        log:
            f"<logs>/fit_{method}/{{generator}}_{{fits}}_{{seed}}.log",
        conda:
            CONDA
        threads: 1
        resources:
            mem_mb=1000,
            runtime=30,
        params:
            settings=lambda w, name=method: settings_json(
                seed=int(w.seed), sizes=STUDY.sweep.n_atoms, **PLAN.fits[f"{name}-{w.fits}"]
            ),
            source=source_digest("jadl_paper.simulation.fit"),
        shell:
            "python -m jadl_paper.simulation.fit fit_set"
            " {input:q} {output:q} --settings {params.settings:q}"
            " --order {params.order:q} >{log:q} 2>&1"


rule gather:
    """The inputs may be too many for a command line, so the settings name them."""
    input:
        fits_in_grid,
    output:
        "<work>/synthetic/{generator}/{grid}.csv",
    log:
        "<logs>/gather/{generator}_{grid}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: settings_json(
            folders=PLAN.grids[w.generator, w.grid].folders(WORK),
            seeds=STUDY.seeds,
            n_atoms=STUDY.sweep.n_atoms,
            readings=STUDY.readings,
        ),
        source=source_digest("jadl_paper.simulation.grid"),
    shell:
        "python -m jadl_paper.simulation.grid gather"
        " {output:q} --settings {params.settings:q} --order {params.order:q} >{log:q} 2>&1"
