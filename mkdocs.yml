site_name: cpframework
site_description: Find where a noisy curve breaks, say how sure that is, and refit it.
use_directory_urls: false  # so that the built site also opens straight from disk

theme:
  name: readthedocs

exclude_docs: |
  pictures/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            heading_level: 3
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            show_labels: false
            filters: ["!^_"]

nav:
  - Quick start: index.md
  - Gallery: gallery.md
  - Using it:
      - Which pipeline: choosing.md
      - Reading a result: results.md
      - Using what you know: knowledge.md
      - A regression gate: gate.md
      - Composing pipelines: pipelines.md
      - Command line: command-line.md
      - File formats: files.md
      - Many series: many-series.md
      - Several channels: channels.md
      - From other libraries: migrating.md
  - Extending it:
      - Writing a plugin: plugins.md
      - More parts: plugin-parts.md
  - Methods:
      - auto: methods/auto.md
      - The noise: methods/noise.md
      - What matters, and outline: methods/major.md
      - Other changes and counts: methods/other-changes.md
      - joint: methods/joint.md
      - optimal: methods/optimal.md
      - jump: methods/jump.md
      - kink: methods/kink.md
      - wavelet: methods/wavelet.md
      - spline: methods/spline.md
      - sds: methods/sds.md
      - density: methods/density.md
      - Terms: methods/terms.md
  - Reference:
      - Benchmarks: benchmarks.md
      - Limits: limits.md
      - API: api.md
