"""A conventional group analysis with MNE alone: mne_study.py COLUMN FIGURE.png EPOCHS.fif ..."""

import sys

import matplotlib.pyplot as plt
import mne
import numpy as np

if __name__ == "__main__":
    column, figure, *paths = sys.argv[1:]
    mne.set_log_level("error")
    averages = []
    for epochs in map(mne.read_epochs, paths):
        groups = epochs.metadata.groupby(column).indices
        averages.append([epochs[rows].average().data[0] for rows in groups.values()])
    first, second = np.swapaxes(averages, 0, 1)
    _, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(second - first)

    plt.plot(epochs.times, 1e6 * np.mean(averages, axis=0).T, label=list(groups))
    for (samples,), p in zip(clusters, p_values, strict=True):
        if p < 0.05:
            plt.axvspan(*epochs.times[samples][[0, -1]], alpha=0.2)
    plt.legend()
    plt.savefig(figure)
