# Settings for wikisurf. Each one is commented out and shows its default, so this file changes
# nothing until you remove the `# ` before a setting. A WIKISURF_* variable overrides this file,
# and a flag overrides both. Each command reads this file afresh.
#
# A setting that shows [] takes a list, such as [Chess, Go]. A category includes three levels of
# subcategories. For another depth, write it as "Physicists#1".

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

# Where the links come from: the wiki's pages, its API, its SQL dumps or its wikitext dump. Values:
# html, api, dump, wikitext.
# source: html

# Start from the titles or URLs in this file. all starts from every page of the wiki. Default: a few
# broad articles, or the main page.
# seeds: auto

# Start from this title or URL.
# seed: []

# Start from the pages of this category.
# seed_category: []

# Stop after this many pages. Default: 1000, or the number of seeds if that is larger.
# max_pages: auto

# Go at most this many links away from the seeds. Default: no limit.
# max_depth: auto

# importance fetches the most-linked pages first. breadth fetches those nearest to the seeds first.
# Values: importance, breadth.
# order: importance

# Where only prose counts, also ignore the links inside the elements that this CSS selector matches.
# not_prose: []

# Download the dump of this date. Default: the newest complete dump.
# dump_date: auto

# Get the pages' categories, even if that takes more requests.
# with_categories: false

## Which links count

# Which of a page's links count. The source html takes prose, content or all, and wikitext takes
# prose or written. The others take only content. Values: prose, content, all, written. Default:
# prose for html and wikitext, otherwise content.
# links: auto

## Speed and downloads

# How many pages to request at once. Wikimedia allows at most 9.
# connections: 8

# How many requests to send a second. Wikimedia allows at most 19. Default: 15, and no limit on
# loopback.
# rate: auto

# Download dumps from this server or mirror.
# dump_url: https://dumps.wikimedia.org

# Keep the parts of a wikitext dump after scanning them.
# keep_dumps: false

## How to fetch

# Your email address or URL, which wikisurf sends with each request. Wikimedia requires it.
# contact:

# Send requests through this HTTP or SOCKS proxy. Default: from HTTPS_PROXY and similar variables.
# proxy: auto

# The HTML parser. Both find the same links, but soup is slower. Values: lexbor, soup.
# parser: lexbor

# threads fetches pages in this process. The other two fetch the seeds as an mrjob job. Values:
# threads, local, hadoop.
# fetch_runner: threads

## Existing link data

# Rank the links in this file or folder instead of a crawl. - means standard input.
# input: []

## How to read files

# Read the files in this format. Values: records, edges, adjacency, rank-input, weblab. Default:
# detected.
# input_format: auto

# The character that separates the columns. Values: tab, space, comma, semicolon. Default: detected.
# separator: auto

# Whether the first line names the columns. Default: detected.
# header: auto

# The encoding of files that have no byte-order mark, such as cp1252. Default: UTF-8.
# encoding: auto

# Skip and count malformed lines, instead of stopping at the first.
# skip_bad_lines: false

# The column or JSON field that holds the page a link comes from. Give its name, or its number
# counted from 1. Default: detected.
# from_column: auto

# The column or JSON field that holds the page a link leads to. Default: detected.
# to_column: auto

# Read only the rows that have this value in this column. Of several values for one column, a row
# must have one.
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

# The column or attribute that holds the weights. Naming one turns weights on. Default: detected.
# weight_column: auto

# Treat the names as titles of the wiki that --site gives. They may be percent-encoded. Default:
# only if all links come from one wiki's pages.
# titles: auto

# Whether to keep a page's links to itself. Values: keep, drop. Default: drop in crawls, records and
# dumps, otherwise keep.
# self_links: auto

# Treat the inputs as the work folders of several editions, and join them. Values: wikidata.
# by:

## Memory

# How much memory converting may use, such as 2GB. What does not fit goes to disk. Default: a third
# of what the machine, container or Slurm job allows.
# memory: auto

## Ranking name

# The name of the ranking to make or to show. A work folder can hold several rankings.
# name: default

## What to leave out

# Leave out the pages whose title matches this pattern, such as 'List of *'.
# exclude: []

# Leave out the pages of this category.
# exclude_category: []

# Whether to keep the pages that were linked to but not crawled. Values: keep, drop.
# frontier: keep

## How to rank

# How many iterations to run. With a tolerance, this is the upper limit. Default: 20 for the plain
# ranking, otherwise until the scores settle.
# iterations: auto

# The chance that the imagined reader follows a link, rather than jumping to a random page.
# damping: 0.85

# Iterate until the errors of all scores add up to at most this.
# tolerance:

# The formula. With standard, the scores add up to 1. The other two start each page at 1. Values:
# standard, classic, series.
# formula: standard

# Send the random jump only to this page, which favours the pages near it.
# around: []

# Send the random jump only to the pages of this category.
# around_category: []

# Send the random jump only to the pages that this file lists, in proportion to their weights if it
# has any.
# around_file:

# Reverse every link, to find the pages from which much can be reached.
# reverse: false

# Start from the scores of this earlier ranking.
# start_from:

# Record this page's score after each iteration, in convergence.tsv.
# trace: []

# Record every page's score after each iteration, in iterations.tsv. The graph may have up to
# 100,000 pages.
# trace_all: false

## How to compute

# The MapReduce job. blocks is the fast one, and records is the textbook one. Values: blocks,
# records.
# job: blocks

# The engine that executes the job. The last three are for clusters. Values: threads, inline, local,
# spark, hadoop, mpi.
# runner: threads

# How many threads, processes or cores to rank with. Default: the cores that this process may use,
# at most 8.
# workers: auto

## Clusters

# The address of the Spark master. Default: this machine, with one core for each worker.
# spark_master: auto

# The folder in which Hadoop is installed. Default: from HADOOP_HOME or the PATH.
# hadoop_home: auto

# The folder for the temporary data of Hadoop, or of Spark on YARN. Default: tmp/mrjob in your HDFS
# home.
# scratch: auto

# The Python that the cluster's workers run. Default: on this machine, the Python that runs
# wikisurf; elsewhere, python3.
# worker_python: auto

# How many reduce tasks to run on Hadoop and Spark. Default: one for each worker.
# reducers: auto

## Top list

# How many pages to list.
# top: 25

# The format of the list. You can leave this out if the extension of the output file shows the
# format. Values: table, csv, tsv, json, md, html, parquet, edges, graphml, gexf.
# format: table

# Write the list to this file instead of standard output. To compress it, add .gz, .bz2, .xz or .zst
# to the name.
# output:

# List only the pages whose title matches this pattern. They keep their positions in the whole
# ranking.
# match: []

# List only the pages of this category.
# category: []

# List only the pages that this file names. All of them are listed, unless you give --top.
# pages:

# The columns of the list, separated by commas. Choose from position, title, score, in_links,
# out_links, url, doc_id, wikidata, description, percentile, categories. Default: the first seven
# fields, or the first five in a table.
# fields: auto
