site_name: gpdlib
strict: true
use_directory_urls: false # the site opens from disk too
theme: {name: readthedocs, highlightjs: false} # highlight.js would come from another host
exclude_docs: |
  *.py
  __pycache__/
extra_css: [site.css]
hooks: [docs/typeset.py]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

nav:
  - Contents: index.md
  - Tutorial: tutorial.md
  - How to:
      - how-to/own-files.md
      - how-to/own-reader.md
      - how-to/tables.md
      - how-to/cluster.md
      - how-to/update.md
      - how-to/purge.md
      - how-to/operators.md
      - how-to/error-budget.md
      - how-to/study.md
      - how-to/simulate.md
      - how-to/notebook.md
      - how-to/samples.md
      - how-to/export.md
  - Physics:
      - physics/method.md
      - physics/errors.md
      - physics/renormalization.md
      - physics/matching.md
      - physics/inference.md
      - physics/observables.md
      - physics/continuum.md
  - Reference:
      - reference/config.md
      - reference/commands.md
      - reference/library.md
      - reference/rules.md
      - reference/layouts.md
      - reference/conventions.md
      - reference/checks.md
      - reference/results.md
      - reference/report.md
      - reference/performance.md
  - Contributing:
      - architecture.md
