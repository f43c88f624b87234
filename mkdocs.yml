site_name: portable-fhrr
site_description: Describe a hypervector computation once, and run it in spikes on any backend.
# Links name files, so the site can also be read from a folder.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/hooks.py

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false  # read the source, and import no simulator
            extensions: [griffe_sphinx]  # `#:` comments document attributes
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
            # Members that serve the package itself, and are not promised to anyone else
            filters:
              - "!^_"
              - "!^(with_sources|locate|steps_of|is_read|window|from_json|variables)$"
              - "!^(merged|transmit|within|stacked|in_step|as_sum|as_declared|observed)$"
              - "!^(operand_ports|is_elementwise|fixed_size|port_size|checked_vector|meaning)$"

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/from-a-phase-to-a-stopwatch.md
      - tutorials/from-a-table-to-a-classifier.md
      - tutorials/adding-a-type-and-a-backend.md
  - Modelling:
      - modelling/writing-a-model.md
      - modelling/routing-and-memory.md
      - modelling/spaces.md
      - modelling/learning.md
      - modelling/built-in-models.md
      - modelling/command-line.md
      - modelling/bundle-order.md
      - modelling/neuron-types.md
      - modelling/arrays.md
      - modelling/limits.md
  - Backends:
      - backends/choosing.md
      - backends/conformance.md
      - backends/neuron-simulator.md
      - backends/stock-circuits.md
      - backends/spinnaker.md
      - backends/nir-tools.md
      - backends/fpga.md
  - Files:
      - files/networks.md
      - files/vectors.md
      - files/results.md
  - Extending:
      - extending/architecture.md
      - extending/writing-a-backend.md
  - API reference:
      - reference/core.md
      - reference/learn.md
      - reference/plots.md
      - reference/interop.md
      - reference/conformance.md
      - reference/backends.md
      - reference/contract.md
      - reference/graph.md
      - reference/neurons.md
  - measurements.md
  - glossary.md
