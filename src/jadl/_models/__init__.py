"""The estimators, what they take and return, and their files."""
