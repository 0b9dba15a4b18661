"""`fepost defects`, which extrapolates measured defect sizes to the largest, and gives Murakami's fatigue limit."""

from typing import Any

import click

from fepost.cli.case_tables import given_options
from fepost.cli.options import number_option
from fepost.cli.output import CommandOutput, command, single_chart
from fepost.cli.parsing import PATH
from fepost.damage.defects.extremes import ESTIMATORS
from fepost.damage.defects.murakami import POSITIONS
from fepost.diagnostics import Diagnostic


@command("defects")
@click.argument("file", type=PATH)
@number_option("--return-period", "The volume of concern over that behind each size.", required=True)
@number_option("--hardness", "Vickers.", required=True)
@click.option("--column", help="Of √area in µm. Default: sqrt_area_um.")
@click.option("--method", type=click.Choice(ESTIMATORS), help="Default: regression.")
@number_option("--confidence", "Of the bounds. Default: 0.95.")
@number_option("--ratio", "The load ratio. Default: -1.")
@click.option("--position", type=click.Choice(list(POSITIONS)), help="Default: surface.")
@number_option("--alpha", "The exponent on the load ratio. Default: Murakami's.")
@number_option("--uts", "Tensile strength, MPa; with --threshold gives the three regions.")
@number_option("--threshold", "The long-crack threshold, MPa√m.")
@number_option("--notch-factor", "Multiplies the limit. Default: 1.")
@number_option("--weld-limit", "A welded joint's fatigue limit to compare with, as a range.")
def defects_command(diagnostics: list[Diagnostic], **options: Any) -> CommandOutput:
    """The largest defect to expect, and its fatigue limit."""
    from fepost.case.assessments.defects import DefectsTable, assess_defects_alone
    from fepost.case.validation import validate_table
    from fepost.report.assessments.defects import defects_section

    table = validate_table(DefectsTable, given_options(options, DefectsTable.model_fields))
    result = assess_defects_alone(table).report_to(diagnostics)
    return CommandOutput(json_data=result, sections=[defects_section(result)], drawing=single_chart(result.plot))
