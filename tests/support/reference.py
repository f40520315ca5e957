"""A slow and obvious JADL on explicit matrices: the oracle for every fast path."""

import numpy as np


def shift_matrices(n_times, reach, step=1, circular=False):
    """Return the shifts in samples, latest first, and their matrices."""
    reach = reach // step * step
    shifts = np.arange(reach, -reach - 1, -step)
    if circular:
        return shifts, [np.roll(np.eye(n_times), shift, axis=0) for shift in shifts]
    return shifts, [np.eye(n_times, n_times + 2 * reach, reach - shift) for shift in shifts]


def unroll(atoms, matrices):
    """Return (n_atoms, n_operators, n_channels * n_times)."""
    return np.array([[(atom @ matrix.T).ravel() for matrix in matrices] for atom in atoms])


def lars(trial, unrolled, alpha, positive=False):
    """Return amplitudes, positions, and counts of deactivations and of late entries."""
    n_atoms, n_positions, _ = unrolled.shape
    signs = (1,) if positive else (1, -1)
    active = {}  # atom -> its position, sign, amplitude and own penalty above the common one
    counts = {"deactivations": 0, "late entries": 0}

    def residual():
        return trial - sum(a["amplitude"] * unrolled[k, a["position"]] for k, a in active.items())

    def unblocked():
        free = [k for k in range(n_atoms) if k not in active]
        return [(k, j, sign) for k in free for j in range(n_positions) for sign in signs]

    def strongest():
        left = residual()
        return max((sign * unrolled[k, j] @ left, k, j, sign) for k, j, sign in unblocked())

    def activate(k, j, sign, excess=0.0):
        active[k] = {"position": j, "sign": sign, "amplitude": 0.0, "excess": excess}

    level, *first = strongest()
    if level > alpha:
        activate(*first)
    while level > alpha or any(a["excess"] for a in active.values()):
        late = [k for k, a in active.items() if a["excess"] > 0][-1:]
        drop = 0.0 if late else level - alpha
        columns = np.array([unrolled[k, a["position"]] for k, a in active.items()])
        pull = [a["sign"] * (a["excess"] if k in late else drop) for k, a in active.items()]
        direction = np.linalg.solve(columns @ columns.T, pull)
        left, change = residual(), direction @ columns

        events = [(1.0, "arrive", None)]
        for k, j, sign in unblocked():
            closing = drop - sign * unrolled[k, j] @ change
            if closing > 1e-12:
                gap = level - sign * unrolled[k, j] @ left
                events.append((gap / closing, "enter", (k, j, sign)))
        for (k, a), speed in zip(active.items(), direction, strict=True):
            if speed * a["sign"] < 0:
                events.append((-a["amplitude"] / speed, "leave", k))
        share, event, who = min(events, key=lambda event: event[0])

        for a, speed in zip(active.values(), direction, strict=True):
            a["amplitude"] += share * speed
        for k in late:
            active[k]["excess"] *= 1 - share
        level -= share * drop
        if event == "enter":
            activate(*who)
        elif event == "leave":
            del active[who]
            counts["deactivations"] += 1
            size, *shift = strongest()
            if size > level + 1e-10:
                activate(*shift, excess=size - level)
                counts["late entries"] += 1
        elif not late:
            break

    amplitudes, positions = np.zeros(n_atoms), np.full(n_atoms, -1)
    for k, a in active.items():
        amplitudes[k], positions[k] = a["amplitude"], a["position"]
    return amplitudes, positions, counts


def synthesise(atoms, matrices, amplitudes, positions):
    return np.array(
        [
            sum(a * atom @ matrices[p].T for atom, a, p in zip(atoms, *code, strict=True))
            for code in zip(amplitudes, positions, strict=True)
        ]
    )


def update(trials, atoms, matrices, amplitudes, positions, floor):
    """One sweep of the paper's update, with the adjoint and ψ (diagonal for shifts)."""
    atoms = atoms.copy()
    for k in range(len(atoms)):
        others = amplitudes * (np.arange(len(atoms)) != k)
        left = trials - synthesise(atoms, matrices, others, positions)
        terms = list(zip(amplitudes[:, k], (matrices[p] for p in positions[:, k]), strict=True))
        target = sum(a * x @ delta for x, (a, delta) in zip(left, terms, strict=True))
        coverage = np.diag(sum(a**2 * delta.T @ delta for a, delta in terms))
        atom = target / np.maximum(coverage, floor * coverage.max())
        atoms[k] = atom / np.linalg.norm(atom)
    return atoms
