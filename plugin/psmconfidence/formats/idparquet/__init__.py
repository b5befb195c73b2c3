"""Private: idparquet, the folder of Parquet tables that OpenMS writes."""
