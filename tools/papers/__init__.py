"""Reruns each paper through fepost's public interface."""

from tools.papers.comparison import Comparison, Lives, rows_of, tally
from tools.papers.ecf15_t_joints import t_joints
from tools.papers.hidaka_cast import hidaka
from tools.papers.jie_susmel import cracked_wires, jie_and_susmel, wires_by_fe, wires_by_formula
from tools.papers.xiao_yamada import xiao_and_yamada
from tools.papers.yamada_gusset import yamada

__all__ = [
    "Comparison",
    "Lives",
    "cracked_wires",
    "hidaka",
    "jie_and_susmel",
    "rows_of",
    "t_joints",
    "tally",
    "wires_by_fe",
    "wires_by_formula",
    "xiao_and_yamada",
    "yamada",
]
