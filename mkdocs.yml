site_name: Ravine
theme: readthedocs
exclude_docs: "*.py"
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - install.md
  - choosing.md
  - sphere.md
  - max-of-quadratics.md
  - structured.md
  - nonsmooth.md
  - bundle.md
  - analysis.md
  - inputs.md
  - results.md
  - scipy.md
  - recipes.md
  - cpp.md
  - performance.md
  - reference.md
  - architecture.md
  - stored-states.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            heading_level: 2
            inherited_members: [A, b]
            show_bases: false
            show_root_heading: true
            show_source: false
