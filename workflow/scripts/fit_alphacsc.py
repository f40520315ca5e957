"""Time one fit of alphacsc, in its own environment: fit_alphacsc.py GIVEN.npz FOUND.npz"""

import sys
import time

import numpy as np
from alphacsc import BatchCDL
from threadpoolctl import threadpool_limits

given = np.load(sys.argv[1])
trials = given["trials"][:, None]
shape = int(given["n_atoms"]), int(given["atom_samples"])
options = {"reg": float(given["reg"]), "random_state": int(given["seed"]), "verbose": 0}
with threadpool_limits(1):
    BatchCDL(*shape, n_iter=1, **options).fit(trials[:5])  # compiles
    model = BatchCDL(*shape, n_iter=int(given["n_iter"]), **options)
    start = time.process_time()
    model.fit(trials)
    seconds = time.process_time() - start
    denoised = model.transform_inverse(model.transform(trials))
np.savez(sys.argv[2], seconds=seconds, denoised=denoised[:, 0])
