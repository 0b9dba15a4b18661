"""Parameter studies: runs a case many times, and fits a formula to the results.

A sweep
    `designs` chooses the sets of parameters. `sweep` packs a `job` for each, has `pools` run the jobs on this machine
    or on a cluster, and writes one table of the results.

A fit
    `fit` fits one of the `forms` to a column of such a table, which `fit_data` reads. The outcome is a `formula`: an
    `expression` with its range of validity and its error. The shipped formulas are in the folder ``fits``.
"""
