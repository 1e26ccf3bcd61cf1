"""Start mrjob's runners with the right options, and explain their failures."""
