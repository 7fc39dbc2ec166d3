"""What a solver's program said in its log: the verdict, the bound, the nodes, the times and the incumbents."""

import re

from jointlot.reading.solution_file import EITHER, NUMBER, Answer, last_number, status_in


def parse_log(log: str) -> Answer:
    """An empty answer, unless the log is from a solver that we know."""
    known = {
        "CBC MILP Solver": _cbc,
        "GLPSOL": _glpk,
        "SCIP Status": _scip,
        "Running HiGHS": _highs,
        "Gurobi Optimizer": _gurobi,
        "CPLEX|CPXPARAM": _cplex,
    }
    return next((parse(log) for signature, parse in known.items() if re.search(signature, log)), Answer())


def _verdict(pattern: str, log: str) -> str | None:
    lines = re.findall(pattern, log, re.MULTILINE)
    return status_in(lines[-1]) if lines else None


def _count(pattern: str, log: str) -> int | None:
    return None if (number := last_number(pattern, log)) is None else int(number)


def _timed(pattern: str, log: str) -> list[tuple[float, float]]:
    """The pattern has the objective first, and the time second."""
    return [(float(time), float(value)) for value, time in re.findall(pattern.replace("#", f"({NUMBER})"), log)]


def _cbc(log: str) -> Answer:
    """It minimises within, so some lines have the other sign. It stops at an unbounded relaxation."""
    flipped = "Switching back to maximization" in log or "-max" in log.partition("\n\n")[2].partition("\n")[0]
    status = _verdict(r"^(?:Result - |Problem is |Pre-processing says )(.*)", log) or _verdict(r"^(Optimal) - ", log)
    incumbents = _timed(r"Integer solution of # found.*\(# seconds\)", log)
    answer = Answer(
        EITHER if status == "unbounded" else status, maximise=flipped, nodes=_count("^Enumerated nodes: +#", log)
    )
    answer.bound = last_number(r"^(?:Lower|Upper) bound: +#", log)
    if (exact := last_number(r"best possible #\), took", log)) is not None:  # The summary has only three decimals.
        answer.bound = -exact if flipped else exact
    answer.seconds = last_number(r"^Time \(Wallclock seconds\): +#", log)
    if answer.seconds is not None and (total := last_number(r"^Total time.*\(Wallclock seconds\): +#", log)):
        answer.read_seconds = max(total - answer.seconds, 0.0)
    answer.incumbents = [(time, -value if flipped else value) for time, value in incumbents]
    if re.search("errors on input|Current model not valid|Unable to open", log):
        answer.status, answer.note = "unsupported", "CBC cannot read it."
    return answer


def _glpk(log: str) -> Answer:
    ended = {
        "INTEGER OPTIMAL SOLUTION FOUND|GAP TOLERANCE REACHED": "optimal",
        "NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": "infeasible",
        "UNBOUNDED|NO DUAL FEASIBLE": EITHER,
        "file processing error": "unsupported",
        r"(?s)^(?!.*Integer Optimizer).*OPTIMAL (LP )?SOLUTION FOUND": "optimal",
    }
    answer = Answer(next((status for pattern, status in ended.items() if re.search(pattern, log)), None))
    answer.seconds = last_number("^Time used: +#", log)
    if progress := re.findall(r"^\+.*[<>]= +(.*?) .*\((\d+); (\d+)\)", log, re.MULTILINE):
        bound, *nodes = progress[-1]
        answer.bound, answer.nodes = float(bound) if re.fullmatch(NUMBER, bound) else None, sum(map(int, nodes))
    if answer.status == "unsupported":
        answer.note = f"GLPK cannot read it: {log.strip().splitlines()[-2].partition(': ')[2]}."
    return answer


def _scip(log: str) -> Answer:
    nodes, bound = _count(r"^Solving Nodes +: +(?:\d+ \(total of )?#", log), last_number(r"^Dual Bound +: +#", log)
    seconds = last_number(r"^Solving Time \(sec\) +: +#", log)
    return Answer(_verdict(r"^SCIP Status.*\[(.*)\]", log), bound=bound, nodes=nodes, seconds=seconds)


def _highs(log: str) -> Answer:
    answer = Answer(_verdict(r"^ *(?:Model s|S)tatus +:? *(.*)", log), bound=last_number(r"^ +Dual bound +#", log))
    answer.nodes, answer.seconds = _count(r"^ +Nodes +#", log), last_number(r"^(?: +Timing|HiGHS run time) +:? *#", log)
    return answer


def _gurobi(log: str) -> Answer:
    answer = Answer(_verdict(r"^(Optimal (?:solution|objective)|(?:Model is )?(?:[Ii]nfeasible|[Uu]nbounded).*)", log))
    answer.bound, answer.nodes = last_number("best bound #", log), _count("^Explored # nodes", log)
    answer.seconds = last_number("^(?:Explored|Solved in) .* (?:in|and) # seconds", log)
    answer.read_seconds = last_number("^Reading time = #", log)
    return answer


def _cplex(log: str) -> Answer:
    answer = Answer(_verdict(r"^(?:MIP|Dual simplex|Primal simplex|Presolve) - (.*?)[:.]", log))
    answer.bound, answer.nodes = last_number("best bound = +#", log), _count("Nodes = #", log)
    answer.seconds, answer.read_seconds = last_number("^Solution time = +#", log), last_number("^Read time = #", log)
    answer.incumbents = _timed("Found incumbent of value # after # sec", log)
    return answer
