"""
How do I sweep a parameter of the paper?
========================================

An overlay holds the keys that differ from ``config.yaml``. This one varies the number of trials of
the paper's generated set, on one seed and a small grid. In a shell, save it as ``my.yaml`` and run
``./run --configfile my.yaml``, which also draws the sweep.
"""

import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

OVERLAY = """
seeds: [100]
sweep:
  n_atoms: [3]
  lambdas: [0.05, 0.2]
  generator: {n_trials: [20, 50, 200]}
lfp: {source: {download: false}}
"""

project = next(folder for folder in (Path.cwd(), *Path.cwd().parents) if (folder / "run").is_file())
with tempfile.TemporaryDirectory() as folder:
    (overlay := Path(folder, "my.yaml")).write_text(f"{OVERLAY}output_dir: {folder}")
    target = Path(folder, "results/sweep_n_trials.csv")
    subprocess.run(
        [project / "run", target, "--configfile", overlay], check=True, capture_output=True
    )
    table = pd.read_csv(target)

# %%
# Each method is shown at its best λ.

figure, ax = plt.subplots(figsize=(5, 3.2), layout="constrained")
for method, colour in ("PCA", "#E69F00"), ("DL", "#009E73"), ("JADL", "#0072B2"):
    rows = table[(table["metric"] == "epsilon") & (table["method"] == method)]
    ax.plot(rows["value"], rows["mean"], "o-", color=colour, label=method)
ax.set(xlabel="Trials", ylabel="Error ε of the denoised trials", ylim=(0, None))
ax.legend(frameon=False)
plt.show()
