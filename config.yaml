# Settings for wikisurf. Each one is commented out and shows its default, so this file changes
# nothing until you remove the `# ` before a setting. A WIKISURF_* variable overrides this file,
# and a flag overrides both.
#
# A setting that shows [] takes a list, such as [Chess, Go]. A category includes three levels of
# subcategories. For another depth, write it as "Physicists#1".
#
# A work folder remembers its settings, even after you remove a line from this file. To make a
# ranking forget them, give any ranking flag except --runner and --job, as in
# `wikisurf rank --damping 0.85`. docs/commands.md has the rules for the other settings.

## Work folder

# The folder in which wikisurf keeps the crawl, the graph, the rankings and the reports.
# dir: data

## Wiki

# The address of the wiki, or of any page of it. Any MediaWiki works.
# site: https://en.wikipedia.org

# The namespaces whose pages count. Give ids or names separated by commas, or all. Namespace 0 holds
# the articles.
# namespaces: 0

## What to crawl

# Where the links come from: the wiki's pages (html), its API (api), its SQL dumps (dump) or its
# wikitext dump (wikitext).
# source: html

# Start from the titles or URLs in this file, or write all to start from every page. With auto, the
# crawl starts from a few broad articles, or from the main page.
# seeds: auto

# Start from these titles or URLs.
# seed: []

# Start from the pages of these categories.
# seed_category: []

# Stop after this many pages. With auto, the limit is 1000, or the number of seeds if that is
# larger.
# max_pages: auto

# Go at most this many links away from the seeds. With auto, there is no limit.
# max_depth: auto

# Fetch the most-linked pages first (importance), or those nearest to the seeds (breadth).
# order: importance

# When links is prose, also ignore the links inside the elements that these CSS selectors match.
# not_prose: []

# Download the dump of this date, such as 20260901. With auto, wikisurf takes the newest complete
# dump.
# dump_date: auto

# Get the pages' categories, even if that takes more requests.
# with_categories: false

## Which links count

# Which of a page's links count. The source html takes prose, content or all, and wikitext takes
# prose or written. The sources api and dump take only content. With auto, wikisurf counts prose
# where the source allows it.
# links: auto

## How to fetch

# Your email address or URL, which wikisurf sends with each request. Wikimedia requires it.
# contact:

# How many pages to request at once. Wikimedia allows at most 9.
# connections: 8

# How many requests to send a second. Wikimedia allows at most 19. With auto, the rate is 15, and
# there is no limit on loopback.
# rate: auto

# Send requests through this HTTP or SOCKS proxy. With auto, wikisurf follows HTTPS_PROXY and
# similar variables.
# proxy: auto

# The HTML parser, lexbor or soup. Both find the same links, but soup is slower.
# parser: lexbor

# Fetch pages in this process (threads), or fetch the seeds as an mrjob job (local or hadoop).
# fetch_runner: threads

# Download dumps from this server or mirror.
# dump_url: https://dumps.wikimedia.org

# Keep the parts of a wikitext dump after scanning them.
# keep_dumps: false

## Existing link data

# Rank the links in these files or folders instead of a crawl. "-" means standard input.
# input: []

## How to read files

# Read the files as records, edges, adjacency, rank-input or weblab. With auto, wikisurf detects the
# format.
# input_format: auto

# What separates the columns: tab, space, comma or semicolon. With auto, wikisurf detects it.
# separator: auto

# Whether the first line names the columns. With auto, wikisurf detects it.
# header: auto

# The encoding of files that have no byte-order mark. With auto, wikisurf tries UTF-8, and then
# Windows-1252.
# encoding: auto

# Skip and count malformed lines, instead of stopping at the first.
# skip_bad_lines: false

# The column or JSON field that holds the page a link comes from. Give its name, or its number
# counted from 1. With auto, wikisurf detects it.
# from_column: auto

# The column or JSON field that holds the page a link leads to. With auto, wikisurf detects it.
# to_column: auto

# Read only the rows that have these values in these columns, as in [kind=text].
# where: []

# If the input numbers its pages, take their names from this file. Each line holds an id and a name,
# or only a name.
# names:

# Read each line as a page followed by the pages that link to it.
# in_links: false

# Count every link in both directions.
# undirected: false

# Divide a page's rank among its links in proportion to their weights. The weights of a repeated
# link add up.
# weights: false

# The column or attribute that holds the weights. Naming one turns weights on. With auto, wikisurf
# detects it.
# weight_column: auto

# Treat the names as titles of the wiki that site gives. They may be percent-encoded.
# titles: false

# Write wikidata to treat the inputs as the work folders of several editions, and join them.
# by:

## What the graph keeps

# Leave out the pages whose title matches one of these patterns, as in ["List of *"].
# exclude: []

# Leave out the pages of these categories.
# exclude_category: []

# Whether to keep or drop the pages that were linked to but not crawled.
# frontier: keep

# Whether to keep or drop a page's links to itself. With auto, wikisurf drops them in crawls,
# records and dumps, and keeps them in other input.
# self_links: auto

## Memory

# How much memory converting may use, such as 2GB. What does not fit goes to disk. With auto, it may
# use a third of what the machine, container or Slurm job allows.
# memory: auto

## Ranking name

# The name of the ranking to make or to show. A work folder can hold several rankings.
# name: default

## How to rank

# How many iterations to run. If you set a tolerance, this is the upper limit. With auto, wikisurf
# runs 20, or as many as the tolerance needs.
# iterations: auto

# The chance that the imagined reader follows a link, rather than jumping to a random page.
# damping: 0.85

# Iterate until the errors of all scores add up to at most this.
# tolerance:

# With standard, the scores add up to 1. With classic or series, each page starts at 1.
# formula: standard

# Send the random jump only to these pages, which favours the pages near them.
# around: []

# Send the random jump only to the pages of these categories.
# around_category: []

# Send the random jump only to the pages that this file lists, in proportion to their weights if it
# has any.
# around_file:

# Reverse every link, to find the pages from which much can be reached.
# reverse: false

# Start from the scores of the earlier ranking that has this name.
# start_from:

# Record the scores of these pages after each iteration, in convergence.tsv.
# trace: []

# Record every page's score after each iteration, in iterations.tsv.
# trace_all: false

# Use the fast MapReduce job (blocks), or the textbook one (records).
# job: blocks

# The engine that executes the job: threads, inline, local, spark, hadoop or mpi.
# runner: threads

## Workers

# How many threads, processes or cores to rank with. With auto, wikisurf takes the cores that it may
# use, but at most 8.
# workers: auto

## Clusters

# The address of the Spark master. With auto, Spark runs on this machine, with one core for each
# worker.
# spark_master: auto

# The folder in which Hadoop is installed. With auto, wikisurf looks at HADOOP_HOME and the PATH.
# hadoop_home: auto

# The folder for the temporary data of Hadoop, or of Spark on YARN. With auto, it is tmp/mrjob in
# your HDFS home.
# scratch: auto

# The Python that the cluster's workers run. With auto, it is wikisurf's own Python on this machine,
# and python3 elsewhere.
# worker_python: auto

# How many reduce tasks to run on Hadoop and Spark. With auto, there is one for each worker.
# reducers: auto

## Top list

# How many pages to list, or all.
# top: 25

# The format of the list: table, csv, tsv, json, md, html, parquet, edges, graphml or gexf. You can
# leave this out if the extension of the output file shows the format.
# format: table

# Write the list to this file instead of standard output. To compress it, add .gz, .bz2, .xz or .zst
# to the name.
# output:

# List only the pages whose title matches this pattern. They keep their positions in the whole
# ranking.
# match:

# List only the pages of these categories.
# category: []

# List only the titles, URLs or Wikidata ids that this file names. All of them are listed, unless
# you set top.
# pages:

# The columns of the list. Choose from position, title, score, in_links, out_links, url, doc_id,
# wikidata, description, percentile and categories. With auto, you get the first seven, or the first
# five in a table.
# fields: auto
