"""The plots, one a module. Each describes a `chart.Chart`, and `base.Plot` shows it."""
