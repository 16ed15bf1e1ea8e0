site_name: well-workbench
site_description: Place and control oil wells for the highest net present value
use_directory_urls: false # so that the built pages also open straight from disk
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
watch: [workbench]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would need a network
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.tabs, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_", "!^model_"]
            inherited_members: [replace]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - index.md
      - start/tutorial.md
      - start/app.md
      - start/teaching.md
      - start/homework.md
      - start/front-ends.md
      - start/upgrading.md
  - Guides:
      - guides/fields.md
      - guides/decks.md
      - guides/map.md
      - guides/planning.md
      - guides/development.md
      - guides/optimizing.md
      - guides/races.md
      - guides/workspace.md
      - guides/economics.md
      - guides/uncertainty.md
      - guides/insight.md
      - guides/plots.md
      - guides/exports.md
      - guides/simulators.md
      - guides/decks-in-flow.md
      - guides/studies.md
      - guides/size-limits.md
      - guides/extending.md
      - guides/outside-optimizers.md
  - Reference:
      - reference/case-file.md
      - reference/results.md
      - reference/field-formats.md
      - reference/eclipse-files.md
      - reference/data.md
      - reference/commands.md
      - Python:
          - reference/api/index.md
          - reference/api/cases.md
          - reference/api/simulation.md
          - reference/api/optimization.md
          - reference/api/plots.md
          - reference/api/homework.md
          - reference/api/app.md
          - reference/api/errors.md
  - Methods:
      - methods/simulator.md
      - methods/implicit.md
      - methods/reference-simulator.md
      - methods/gradient.md
      - methods/auto.md
      - methods/algorithms.md
      - methods/more-algorithms.md
      - methods/gradient-search.md
  - Evidence:
      - evidence/validation.md
      - evidence/grids.md
      - evidence/decks.md
      - evidence/performance.md
      - evidence/auto.md
      - evidence/algorithms.md
      - evidence/reproduction.md
  - Development:
      - development/architecture.md
      - development/constraints.md
      - development/contributing.md
