"""Write a PSM table as mzIdentML 1.2. Our values are then added as to any other such file."""
