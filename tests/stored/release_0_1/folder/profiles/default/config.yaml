# hetlif decides what is out of date from hashes, writes each file whole or not at all, and holds a
# lock that dies with its process. So Snakemake's own records and lock are not needed, and would
# only stand in the way after a crash.
rerun-triggers: mtime
ignore-incomplete: true
keep-incomplete: true
nolock: true

quiet: [host, reason]

# The default scheduler takes longer to pick a job than a short job takes to run.
scheduler: greedy
scheduler-subsample: 50

report-stylesheet: report.css
