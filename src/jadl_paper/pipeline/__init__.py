"""What surrounds the jobs: their plan, digests, launch and provenance."""
