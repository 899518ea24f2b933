# This is a book for Jupyter Book 1. Build it with `make book`, or with `pip install .` and then
# `vaxcore book`. Do not run Jupyter Book 2 here, which is what `pip install jupyter-book` gives:
# it builds nothing and reports no error, or renames this file.
title: vaxcore
author: the vaxcore contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, .pytest_cache, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  # book/extensions/execution.py makes the cache notice the library, the lock and the data.
  execute_notebooks: cache
  timeout: 600
  stderr_output: remove

latex:
  # Unused, and it would forbid executing notebooks in parallel.
  use_jupyterbook_latex: false

parse:
  myst_enable_extensions: [deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.viewcode]
  local_extensions:
    companion: book/extensions
    definitions: book/extensions
    execution: book/extensions
    explorers: book/extensions
    jupyter_kernels: book/extensions
    page_sources: book/extensions
    paper_index: book/extensions
    phone_maths: book/extensions
    propositions: book/extensions
    redirects: book/extensions
    reference: book/extensions
    search: book/extensions
  config:
    html_static_path: [book/static]
    html_css_files: [companion.css, print.css]
    html_js_files: [[anchors.js, {defer: defer}], [print.js, {defer: defer}]]
    templates_path: [book/templates]
    html_sidebars:
      "**": [navbar-logo.html, icon-links.html, search-button-field.html, pdf-link.html, sbt-sidebar-nav.html]
    html_theme_options:
      home_page_in_toc: true
      use_download_button: true
      navigation_with_keys: false
      search_bar_text: Search the book
    copybutton_exclude: .linenos, .gp, .go # Line numbers, prompts and output.
    numfig: false # Figures and equations carry the papers' numbers.
    myst_heading_anchors: 4
    myst_heading_slug_func: companion.heading_anchor
    bibtex_reference_style: author_year
    autodoc_typehints: none
    autodoc_member_order: bysource
    add_module_names: false
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_context: {default_mode: auto}
