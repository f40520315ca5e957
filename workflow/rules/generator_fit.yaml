# The defaults of generator_fit.smk. An overlay or config.yaml can set any of these keys.

generator_fit:  # ./run generator_fit: fit the generator to the paper's rows for PCA
  seeds: [6000, 6001, 6002]  # the sets on which a candidate is scored
  fresh_seeds: [6100, 6101, 6102, 6103, 6104, 6105, 6106, 6107, 6108, 6109]  # those on which the result is judged
  n_candidates: 30  # in each generation of differential evolution
  n_generations: 40  # after the first
  ranges:  # the keys of `synthetic` that the paper leaves open; null leaves one out
    atoms.0.width: {min: 0.004, max: 0.03}
    atoms.1.centre: {min: 1.2, max: 2.8}
    atoms.1.width: {min: 0.05, max: 0.6}
    atoms.1.frequency: {min: 1, max: 15}
    atoms.2.centre: {min: 1.2, max: 2.8}
    atoms.2.width: {min: 0.05, max: 0.6}
    atoms.2.frequency: {min: 5, max: 30}
    events.frequency.max: {min: 10, max: 40}
    events.width.max: {min: 0.4, max: 1.5}
    events.strength: {min: 0.2, max: 2}
