__use_yte__: true
__definitions__:
  - from hetlif.jobs.folder import provide_cache_home
  - from hetlif.shipped import shipped
  - provide_cache_home()

# So that the same command resumes a killed run. hetlif holds a lock of its own, which dies with its
# process, and a job that Snakemake did not see finish is done again.
nolock: true
rerun-incomplete: true

# One progress bar. --logger-hetlif-full shows every job.
logger: hetlif
quiet: [host]

# The default scheduler takes longer to pick a job than a short job takes to run.
scheduler: greedy
scheduler-subsample: 50

# In full, since --directory moves before the report is written.
report-stylesheet: ?str(shipped('workflow/report/report.css'))
