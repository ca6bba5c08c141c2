"""A delay rule as a SQL function of DuckDB."""

from pathlib import Path

import duckdb
import treejit
import treejit.duckdb

FLIGHTS = Path(__file__).resolve().parents[1] / "flights"

rule = treejit.compile((FLIGHTS / "delay.js").read_text())
connection = duckdb.connect()
flights = connection.read_csv(str(FLIGHTS / "sample.csv"), na_values=["NA", ""])
call = treejit.duckdb.register(connection, "delay_status", rule, flights)
print(connection.sql(f"SELECT {call} AS status, count(*) FROM flights GROUP BY ALL ORDER BY ALL"))
