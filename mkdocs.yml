site_name: nlsolver
site_dir: build/manual
strict: true
use_directory_urls: false
hooks: [scripts/manual/hooks.py] # makes index.md from the README, api.md, and the pages of linked source files
watch: [README.md]

nav:
  - Home: index.md
  - Getting started:
      - Installing: installing.md
      - Pyomo: pyomo.md
      - AMPL and the shell: command-line.md
      - JuMP: jump.md
      - Python: python.md
      - Tracing NumPy: tracing.md
      - Switching from Ipopt: from-ipopt.md
  - Understanding a run:
      - The log: log.md
      - Statuses: statuses.md
      - Troubleshooting: troubleshooting.md
  - Tasks:
      - Fitting data: fitting.md
      - Global minima: global.md
      - Integer models: discrete.md
      - Sensitivities: sensitivity.md
      - Many models: batch.md
  - Reference:
      - Options: options.md
      - Input files: input.md
      - Python API: api.md
      - Glossary: glossary.md
      - Papers: references.md
  - Methods:
      - Filter-IR: methods/filterir.md
      - Sparse factors: methods/factors.md
      - Global methods: methods/global-methods.md
      - Proofs: methods/proofs.md
      - Discrete models: methods/discrete.md
  - Results:
      - Benchmarks: results/benchmarks.md
      - The 235 problems: results/comparison.md
      - The test problems: results/sets.md
      - Global methods: results/global-results.md
  - Contributing:
      - How to contribute: contributing/index.md
      - Architecture: contributing/architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # so that a page fetches nothing from elsewhere
  features: [navigation.sections, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
