"""The examples and tables of Zhao and Deng's paper, and the code behind the book's figures."""

from .display import Table
from .examples import Example, example
from .experiments.orders import order_table
from .tables import PaperTable, table

__all__ = ["Example", "PaperTable", "Table", "example", "order_table", "table"]
