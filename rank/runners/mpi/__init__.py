"""The MPI runner."""
