"""A benchmark's runs on LP, MPS and NL files: the solvers, their logs, shuffles, and the check of each answer.

Start at `file_job.py`. HiGHS's reader and the reader of solution files are in `reading/model_files`, since
`evaluate --from` needs them too.
"""
