"""The commands that list what is at hand."""

from jointlot.cli import options


def examples(as_json: options.Json = False) -> None:
    """List the bundled examples. Each name serves as a FILE."""
    from jointlot.cli import common
    from jointlot.studies.listings import examples_table

    common.print_rows(examples_table(), as_json)


def solvers(as_json: options.Json = False, solvers_file: options.SolversFile = None) -> None:
    """List the solvers of solvers.toml, with the versions found."""
    from jointlot.cli import common
    from jointlot.studies.listings import solvers_table

    common.print_rows(solvers_table(solvers_file), as_json)
