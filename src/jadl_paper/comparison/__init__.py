"""Table 3: more scenarios and methods than the paper has, and an ablation."""
