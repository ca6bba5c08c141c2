"""A program as a column or a filter of a Spark DataFrame. It needs Spark 4.1, and treejit on the executors.

frame.withColumn("status", treejit.spark.column(rule, frame))
frame.filter(treejit.spark.condition(late, frame))
"""

import functools
import pickle

import pyarrow
from pyspark import cloudpickle
from pyspark.sql import Column, DataFrame, functions
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_type

from treejit._batches import BatchFunction, OnError
from treejit._program import Program

__all__ = ["column", "condition"]


def column(program: Program, frame: DataFrame, *, on_error: OnError = "fail") -> Column:
    """The program's result for each row of `frame`."""
    return _column(BatchFunction(program, frame.columns, is_condition=False, on_error=on_error), frame)


def condition(program: Program, frame: DataFrame, *, on_error: OnError = "fail") -> Column:
    """True for the rows that `Program.filter` keeps, and false for the others."""
    return _column(BatchFunction(program, frame.columns, is_condition=True, on_error=on_error), frame)


def _column(function: BatchFunction, frame: DataFrame) -> Column:
    empty = [pyarrow.array([], to_arrow_type(frame.schema[index].dataType)) for index in function.indices]
    result_type = from_arrow_type(_without_extension(function.to_pyarrow(empty)).type)
    pickled = cloudpickle.dumps(function)

    def treejit(*columns: pyarrow.Array) -> pyarrow.Array:
        return _without_extension(_loaded(pickled).to_pyarrow(columns))

    udf = functions.arrow_udf(treejit, result_type)
    inputs = [frame["`" + name.replace("`", "``") + "`"] for name in function.inputs]
    return (udf if function.is_pure else udf.asNondeterministic())(*inputs)


def _without_extension(array: pyarrow.Array) -> pyarrow.Array:
    return getattr(array, "storage", array)


@functools.lru_cache(maxsize=64)
def _loaded(pickled: bytes) -> BatchFunction:
    """Spark unpickles a task's function for every task, and this keeps the compiled code for the worker's life."""
    function: BatchFunction = pickle.loads(pickled)
    return function
