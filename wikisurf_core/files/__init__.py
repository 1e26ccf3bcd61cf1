"""Read and write text files, in any encoding and compression. It knows nothing of wikis."""
