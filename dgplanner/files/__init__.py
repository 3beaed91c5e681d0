"""Reading and writing files: feeders, profiles, projects and tables of results.

`reading` opens a feeder, through `matpower`, `pandapower` or `tables`. Tables and `profiles` get
their cells from `sheets`, which stands on `text`, `separators`, `workbook` and `numbers`.
`project` and `exports` write through `atomic`, and `batch` runs a study on many files.
"""
