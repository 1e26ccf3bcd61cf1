# Settings for wikisurf. Each is commented out at its default, so this file changes nothing
# until you remove a `# `. A flag beats a WIKISURF_* variable, which beats this file.
# Settings that repeat take a list, such as [Chess, Go].
# A work folder remembers what it was made with, even after a line is removed from here.
# `wikisurf rank --damping 0.85`, like any ranking flag but --runner and --job, resets that
# ranking's other settings.

## Work folder

# The work folder.
# dir: data

## Wiki

# The wiki: the address of any MediaWiki, or of a page of it.
# site: https://en.wikipedia.org

# Namespaces whose pages count: ids or names between commas, or all.
# namespaces: 0

## What to crawl

# Read pages, ask the API, or download a SQL or wikitext dump. One of: html, api, dump, wikitext.
# source: html

# A file of titles or URLs to start from, or all for every page. Auto is a few broad articles, or
# the main page.
# seeds: auto

# A title or URL to start from.
# seed: []

# Start from the pages of this category; NAME#1 sets the depth.
# seed_category: []

# Stop after this many pages. Auto is 1000, or the number of seeds if larger.
# max_pages: auto

# Go at most this many links away from the seeds. Auto is no limit.
# max_depth: auto

# Fetch the most-linked pages first, or the nearest. One of: importance, breadth.
# order: importance

# Also cut what this CSS selector finds, for --links prose.
# not_prose: []

# The dump run to download. Auto is the newest complete one.
# dump_date: auto

# Get the pages' categories, even if that takes more requests.
# with_categories: false

## Which links count

# Which of a page's links count. Each source takes only some values.
# One of: prose, content, all, written.
# Auto is prose for html and wikitext, otherwise content.
# links: auto

## How to fetch

# Your email address or URL, which Wikimedia requires.
# contact:

# Page requests at once; at most 9 for Wikimedia.
# connections: 8

# Requests a second; at most 19 for Wikimedia. Auto is 15, and no limit on loopback.
# rate: auto

# Send requests through this HTTP or SOCKS proxy. Auto is from HTTPS_PROXY and the like.
# proxy: auto

# The HTML parser. Both find the same links; soup is slower. One of: lexbor, soup.
# parser: lexbor

# Fetch the seeds in this process, or as an mrjob job. One of: threads, local, hadoop.
# fetch_runner: threads

# The dump server or a mirror of it.
# dump_url: https://dumps.wikimedia.org

# Keep the parts of a wikitext dump after scanning them.
# keep_dumps: false

## Existing link data

# Rank this file or folder instead of a crawl; - is standard input.
# input: []

## How to read files

# The files' format. One of: records, edges, adjacency, rank-input, weblab. Auto is detected.
# input_format: auto

# What stands between columns. One of: tab, space, comma, semicolon. Auto is detected.
# separator: auto

# Whether the first line names the columns. Auto is detected.
# header: auto

# The encoding of files without a byte-order mark. Auto is UTF-8, or else Windows-1252.
# encoding: auto

# Count malformed lines and go on, instead of stopping.
# skip_bad_lines: false

# The column or JSON field of sources, by name or by number from 1. Auto is detected.
# from_column: auto

# The column or JSON field of targets. Auto is detected.
# to_column: auto

# Only rows with this value are links, as in [kind=text].
# where: []

# A file that names numbered pages: `id name` lines, or one name a line.
# names:

# A line lists the pages that link to its first name.
# in_links: false

# Every link counts both ways.
# undirected: false

# Divide a page's rank by its links' weights; repeats add up.
# weights: false

# The column or attribute of the weights; implies --weights. Auto is detected.
# weight_column: auto

# Names are page titles of --site, percent-encoded or not.
# titles: false

# The inputs are work folders of several editions; join them. One of: wikidata.
# by:

## What the graph keeps

# Leave out pages whose title matches.
# exclude: []

# Leave out the pages of this category; NAME#1 sets the depth.
# exclude_category: []

# Pages that are linked but not crawled. One of: keep, drop.
# frontier: keep

# A page's links to itself. One of: keep, drop. Auto is drop in crawls, records and dumps, otherwise
# keep.
# self_links: auto

## Memory

# Memory for converting, such as 2GB; the rest spills to disk. Auto is a third of what the machine,
# container or Slurm job allows.
# memory: auto

## Ranking name

# The ranking's name; several live side by side.
# name: default

## How to rank

# How many iterations; with --tolerance, the most. Auto is 20, or no cap with --tolerance.
# iterations: auto

# The chance of following a link rather than jumping.
# damping: 0.85

# Iterate until the L1 error bound is at most this.
# tolerance:

# standard sums to 1; classic and series start at 1 a page. One of: standard, classic, series.
# formula: standard

# Send the random jump to this page only.
# around: []

# Send the random jump to the pages of this category.
# around_category: []

# Send the random jump to the pages that this file lists, by any weights.
# around_file:

# Turn every link round, to find the pages that lead to much.
# reverse: false

# Start from the scores of this earlier ranking.
# start_from:

# Record this page's rank at each iteration.
# trace: []

# Also write every page's rank at each iteration, to iterations.tsv.
# trace_all: false

# The fast MapReduce job, or the textbook one. One of: blocks, records.
# job: blocks

# What executes the job. One of: threads, inline, local, spark, hadoop, mpi.
# runner: threads

## Workers

# Threads, processes or cores to rank with. Auto is the cores that this process may use, at most 8.
# workers: auto

## Clusters

# The Spark master. Auto is local, on --workers cores.
# spark_master: auto

# Where Hadoop is installed. Auto is from HADOOP_HOME or the PATH.
# hadoop_home: auto

# Hadoop's folder for temporary data, or Spark's on YARN. Auto is tmp/mrjob in your HDFS home.
# scratch: auto

# The Python on the cluster's workers. Auto is this one locally, otherwise python3.
# worker_python: auto

# Reduce tasks on Hadoop and Spark. Auto is as many as --workers.
# reducers: auto

## Top list

# How many pages to list.
# top: 25

# The list's format, unless the name of --output shows it. One of: table, csv, tsv, json, md, html,
# parquet, edges, graphml, gexf.
# format: table

# Write to this file instead of standard output; .gz packs it.
# output:

# List only titles that match, at their true positions.
# match:

# List only the pages of this category; NAME#1 sets the depth.
# category: []

# List only these titles, URLs or Wikidata ids; all of them, unless top is given.
# pages:

# The columns, from: position, title, score, in_links, out_links, url, doc_id, wikidata,
# description, percentile, categories. Auto is the first seven, or five in a table.
# fields: auto
