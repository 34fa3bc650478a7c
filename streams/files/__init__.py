"""Read text files and workbooks into grids of cells."""
