"""A pickle names the module of each class in it, so the names that release 0.1.0 wrote live on."""

import sys

from pefp.base import stats
from pefp.model import edge_table, topology


def register() -> None:
    for name, module in {"edge_table": edge_table, "stats": stats, "topology": topology}.items():
        sys.modules[f"pefp.{name}"] = module
