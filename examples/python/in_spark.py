"""A delay rule as a column and a filter of a Spark DataFrame, on this machine."""

import os
import sys
from pathlib import Path

import treejit
import treejit.spark
from pyspark.sql import SparkSession

FLIGHTS = Path(__file__).resolve().parents[1] / "flights"

os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
settings = {"spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false"}
spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()

rule = treejit.compile((FLIGHTS / "delay.js").read_text())
flights = spark.read.csv(str(FLIGHTS / "sample.csv"), header=True, inferSchema=True, nullValue="NA")
late = flights.filter(treejit.spark.condition(treejit.compile("arr_delay > 15"), flights))
late.withColumn("status", treejit.spark.column(rule, late)).show()
spark.stop()
