# Snakemake reads this profile before any overlay, so it is the one place from which a plain
# `snakemake` can be told why it would misread its command line. It sets nothing.
__use_yte__: true
__definitions__:
  - import sys
  - from contextlib import suppress
  - sys.path.insert(0, "src")
  - |
    with suppress(ImportError):  # started in another folder, with the project not installed
        from jadl_paper.pipeline.arguments import refuse_misreading
        refuse_misreading()
