"""Real Spark, with two executor processes on loopback."""

import collections
import os
import subprocess
import sys

import pyarrow.parquet
import pytest
import treejit
import treejit.spark
from pyspark.sql import SparkSession


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    # The cluster's master and workers take their addresses from the environment.
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.master.rest.enabled": "false",
        "spark.executorEnv.PYTHONPATH": os.environ.get("PYTHONPATH", ""),
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def test_flights(spark, flights, delay_rule, statuses, tmp_path):
    path = str(tmp_path / "flights.parquet")
    pyarrow.parquet.write_table(flights, path, row_group_size=50_000)
    frame = spark.read.parquet(path)
    frame = frame.withColumn("status", treejit.spark.column(delay_rule, frame))
    assert dict(frame.groupBy("status").count().collect()) == collections.Counter(statuses)
    late = treejit.compile("status == 'late'")
    assert frame.filter(treejit.spark.condition(late, frame)).count() == statuses.count("late")


def test_each_executor_loads_a_program_once(spark):
    class Loaded:
        """A host function that names its process and the unpickling that made it."""

        def __call__(self):
            return self.name

        def __getstate__(self):
            return True

        def __setstate__(self, _):
            self.name = f"{os.getpid()} {os.urandom(8).hex()}"

    frame = spark.range(8, numPartitions=8)
    column = treejit.spark.column(treejit.compile("f()", functions={"f": Loaded()}), frame)
    names = {name for (name,) in frame.select(column).collect()}
    assert len(names) == len({name.split()[0] for name in names}) >= 2


def test_errors(spark):
    frame = spark.sql("SELECT * FROM VALUES (1), (NULL) t(`a.b`)")
    program = treejit.compile("add('a.b', 1)", dialect="kenpali")
    assert [cell for (cell,) in frame.select(treejit.spark.column(program, frame, on_error="null")).collect()] == [
        2,
        None,
    ]
    with pytest.raises(Exception, match="wrongArgumentType"):
        frame.select(treejit.spark.column(program, frame)).collect()


def test_example(root):
    output = subprocess.check_output([sys.executable, root / "examples/python/in_spark.py"], text=True)
    assert "held at Kennedy" in output
