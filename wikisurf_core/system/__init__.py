"""What differs between operating systems: open files, threads, and the words of a shell."""
