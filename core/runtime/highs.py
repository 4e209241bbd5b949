"""The little of HiGHS's interface that the solvers use."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from core.runtime.arrays import Floats


def new_model() -> Any:
    """Silent and on one thread, which makes it repeatable and safe in a forked process."""
    model: Any = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    return model


def run(model: Any) -> bool:
    """Solve, and say whether to optimality."""
    if model.run() == highspy.HighsStatus.kError:
        # The thread pool is global, and other code in this process has given it another size.
        model.setOptionValue("threads", 0)
        model.run()
    return bool(model.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def add_rows(model: Any, matrix: Any, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> None:
    rows = sparse.csr_array(matrix)
    zeros = np.zeros(rows.shape[0])
    model.addRows(len(zeros), zeros + lower, zeros + upper, rows.nnz, rows.indptr, rows.indices, rows.data)


def add_columns(
    model: Any, cost: Floats, lower: Floats | float = 0, upper: Floats | float = np.inf, matrix: Any = None
) -> None:
    """`matrix` has a row for each new column."""
    columns = sparse.csr_array((len(cost), 1) if matrix is None else matrix)
    zeros = np.zeros(len(cost))
    model.addCols(
        len(cost), cost, zeros + lower, zeros + upper, columns.nnz, columns.indptr, columns.indices, columns.data
    )
