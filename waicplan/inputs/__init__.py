"""Reading what people write: text, numbers with units, tables and YAML. Nothing here knows of cabins."""
