"""CSV, TSV and XLSX, as people really save them."""
