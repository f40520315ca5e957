# The values printed in Hitziger et al. (2013), tables 1 and 2. For comparison only.
rho:
  K: [3, 4, 5, 6, 8, 10, 12]
  values:
    PCA: [0.522, 0.522, 0.522, 0.522, 0.522, 0.522, 0.522]
    DL: [0.563, 0.566, 0.598, 0.615, 0.589, 0.595, 0.581]
    JADL: [0.955, 0.954, 0.946, 0.911, 0.931, 0.881, 0.801]
  lambdas:
    DL: [0.001, 0.005, 0.001, 0.001, 0.005, 0.05, 0.2]
    JADL: [0.001, 0.005, 0.005, 0.01, 0.005, 0.1, 0.4]
epsilon:
  K: [1, 2, 3, 4, 5, 6, 8, 10, 12]
  values:
    PCA: [0.871, 0.750, 0.638, 0.539, 0.522, 0.508, 0.502, 0.537, 0.570]
    DL: [0.869, 0.747, 0.635, 0.535, 0.515, 0.498, 0.487, 0.505, 0.539]
    JADL: [0.505, 0.283, 0.214, 0.230, 0.277, 0.284, 0.317, 0.325, 0.330]
  lambdas:
    DL: [0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.1, 0.1, 0.1]
    JADL: [0.05, 0.2, 0.1, 0.2, 0.2, 0.3, 0.4, 0.5, 0.5]

# Section 4.2.
recording: {n_atoms: 5, n_iter: 189}

# The settings to which those values belong.
settings:
  max_shift: 0.6
  # The digest of the `synthetic` section that stands for the paper's generator.
  generator: "8a1cfd1aab74"
