"""Read series from files as people really save them.

The steps, a file each: `source` fetches and unpacks the bytes; `delimited`, `json_tables`,
`workbooks` and `parquet` cut them into a `grid` of cells, whose header and ends `layout` finds;
`columns` says which are x and y; `numbers` and `axis` turn their cells into values.
"""

from cpframework.io.reading.reader import Table, read

__all__ = ["Table", "read"]
