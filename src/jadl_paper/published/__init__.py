"""Table 5: known effects in published studies, and known alterations of their trials."""
