"""The comparison beyond the paper: more scenarios, more methods, and an ablation."""
