"""The settings of config.yaml, and their validation."""
