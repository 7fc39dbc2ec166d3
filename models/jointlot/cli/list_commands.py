"""The commands that list what is at hand."""

from jointlot.cli import options


def examples(as_json: options.Json = False) -> None:
    """List the bundled examples. Each name serves as a FILE."""
    from jointlot import bundled
    from jointlot.cli import common
    from jointlot.core.table import Table
    from jointlot.reading.text import read_document

    documents = {name: read_document(path) for name, path in bundled.examples().items()}
    rows = [
        (name, raw["model"], len(raw.get("buyers", [0])), raw.get("source", "").split(". ")[0][:60])
        for name, raw in documents.items()
    ]
    common.print_rows(Table("examples", ("name", "model", "buyers", "source"), rows), as_json)


def solvers(as_json: options.Json = False, solvers_file: options.SolversFile = None) -> None:
    """List the solvers of solvers.toml, with the versions found."""
    from jointlot.cli import common
    from jointlot.core.table import Table
    from jointlot.reading.solvers_file import catalog

    found = [(solver, solver.version()) for solver in catalog(solvers_file).values()]
    rows = [
        (s.name, version, ", ".join(s.solves), "ready" if version else s._refusal or f"missing: {s.install}")
        for s, version in found
    ]
    common.print_rows(Table("solvers", ("name", "version", "solves", "state"), rows), as_json)
