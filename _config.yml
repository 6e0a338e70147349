title: Reliability, Reproduced
author: the authors of Reliability, Reproduced
copyright: "2026"

# The book sits at the root of the repository; without both settings Sphinx reads .venv.
only_build_toc_files: true
exclude_patterns: [".*", "**/.ipynb_checkpoints", _build, data, docs, lib, relbook, tests, README.md]

execute:
  # The cache would miss changes in lib/ and data/.
  execute_notebooks: force
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath]

# Set the URL to turn on each page's link to Binder. A JupyterHub needs it too.
repository:
  url: ""
  branch: main

# The theme's own buttons stay off: relbook/site/_launch.py makes ours.
launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, sphinx.ext.napoleon, relbook.site]
  recursive_update: true
  config:
    # Your class's JupyterHub. `relbook new --hub` sets it, and has the notebooks ask for its kernel.
    hub_url: ""
    # Where "Run this page" finds a kernel on a published site. Leave it empty for none.
    binder_url: https://mybinder.org
    default_role: code
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_rtype: false
    add_module_names: false
    toc_object_entries: false
    # The default loads the widgets' scripts from another host.
    nb_ipywidgets_js: {}
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    html_title: Reliability, Reproduced
    html_context: {default_mode: auto}
    html_theme_options:
      # With the default, the menu button does nothing on a phone.
      navbar_persistent: []
