"""Private: a tool's declaration as KNIME, Nextflow, CWL and TOPPAS want it."""
