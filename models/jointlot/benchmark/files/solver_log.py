"""What a solver's program said in its log: the verdict, the bound, the nodes, the times and the incumbents."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from jointlot.reading.model_files.model_file import ignored_in
from jointlot.reading.model_files.solution_file import EITHER, NUMBER, Answer, last_number, status_in

CBC_ROUNDING = 5e-4
"""CBC's summary gives the bound to three decimals, so the true one may be this much weaker."""


@dataclass(frozen=True)
class _Log:
    text: str
    arrivals: Sequence[float]

    def number(self, pattern: str) -> float | None:
        return last_number(pattern, self.text)

    def count(self, pattern: str) -> int | None:
        number = self.number(pattern)
        return None if number is None else int(number)

    def has(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.text, re.MULTILINE))

    def verdict(self, pattern: str) -> str | None:
        lines = re.findall(pattern, self.text, re.MULTILINE)
        return status_in(lines[-1]) if lines else None

    def incumbents(self, *patterns: str) -> list[tuple[float, float]]:
        """In a pattern, <value> stands for the objective and <time> for the seconds.

        A line without a time counts from when it reached us, which is never too early.
        """
        compiled = [re.compile(re.sub("<(value|time)>", lambda at: f"(?P{at[0]}{NUMBER})", p)) for p in patterns]
        incumbents: list[tuple[float, float]] = []
        for number, line in enumerate(self.text.split("\n")):
            found = next(filter(None, (pattern.search(line) for pattern in compiled)), None)
            if found is None:
                continue
            value = float(found["value"])
            if incumbents and value == incumbents[-1][1]:
                continue
            if "time" in found.groupdict():
                incumbents.append((float(found["time"]), value))
            elif number < len(self.arrivals):
                incumbents.append((self.arrivals[number], value))
        return incumbents


def parse_log(log: str, arrivals: Sequence[float] = ()) -> Answer:
    """An empty answer, unless `log` is from a solver that we know.

    `arrivals` gives, for each line, the seconds after the program's start at which the line came.
    """
    known = {
        "CBC MILP Solver": _cbc,
        "GLPSOL": _glpk,
        "SCIP Status": _scip,
        "Running HiGHS": _highs,
        "Gurobi Optimizer": _gurobi,
        "CPLEX|CPXPARAM": _cplex,
    }
    for signature, parse in known.items():
        if re.search(signature, log):
            answer = parse(_Log(log, arrivals))
            answer.ignored = ignored_in(log) or None
            return answer
    return Answer()


def _cbc(log: _Log) -> Answer:
    """It minimises within, so some lines have the other sign. It stops at an unbounded relaxation."""
    status = log.verdict(r"^(?:Result - |Problem is |Pre-processing says )(.*)") or log.verdict(r"^(Optimal) - ")
    answer = Answer(EITHER if status == "unbounded" else status)
    # The word is "maximize" or a start of it. maxNodes and maxSolutions are other options.
    told_to_maximise = log.has(r"(?i)^command line - .* -{0,2}max(i|im|imi|imiz|imize)? ")
    answer.maximise = told_to_maximise or log.has("Switching back to maximization")
    sign = -1 if answer.maximise else 1
    answer.nodes = log.count("^Enumerated nodes: +#")
    answer.stopped = log.has("^(Result - )?Stopped")
    answer.exhausted = status == "optimal" and not log.has("within gap tolerance")
    answer.objective = log.number("^Objective value: +#")  # A solution written as CSV has none.
    answer.bound = None if answer.exhausted else _cbc_bound(log, sign, answer.objective)
    answer.seconds = log.number(r"^Time \(Wallclock seconds\): +#")
    if answer.seconds is not None and (total := log.number(r"^Total time.*\(Wallclock seconds\): +#")):
        answer.read_seconds = max(total - answer.seconds, 0.0)
    incumbents = log.incumbents(r"Integer solution of <value> found.*\(<time> seconds\)")
    answer.incumbents = [(time, sign * value) for time, value in incumbents]
    if log.has("errors on input|Current model not valid|Unable to open"):
        answer.status = "unsupported"
        answer.note = "CBC cannot read it."
    # Where it dislikes one name it renames every column, and only their order is left.
    answer.numbered = log.has("Now using default column names") or None
    return answer


def _cbc_bound(log: _Log, sign: int, objective: float | None) -> float | None:
    """From the line with the most digits."""
    gap = log.number("Exiting as integer gap of # less")
    if log.has("within gap tolerance") and objective is not None and gap is not None:
        return objective - sign * gap
    if (inner := log.number(r"best possible #\), took")) is not None:
        return sign * inner
    rounded = log.number(r"^(?:Lower|Upper) bound: +#")
    return None if rounded is None else rounded - sign * CBC_ROUNDING


def _glpk(log: _Log) -> Answer:
    ended = {
        "INTEGER OPTIMAL SOLUTION FOUND|GAP TOLERANCE REACHED": "optimal",
        "NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": "infeasible",
        "UNBOUNDED|NO DUAL FEASIBLE": EITHER,
        "file processing error": "unsupported",
        r"(?s)\A(?!.*Integer Optimizer).*OPTIMAL (LP )?SOLUTION FOUND": "optimal",
    }
    answer = Answer(next((status for pattern, status in ended.items() if log.has(pattern)), None))
    answer.exhausted = answer.status == "optimal" and not log.has("GAP TOLERANCE REACHED")
    answer.seconds = log.number("^Time used: +#")
    if progress := re.findall(r"^\+.*[<>]= +(.*?) .*\((\d+); (\d+)\)", log.text, re.MULTILINE):
        bound, *nodes = progress[-1]
        answer.bound = float(bound) if re.fullmatch(NUMBER, bound) else None
        answer.nodes = sum(map(int, nodes))
    answer.incumbents = log.incumbents(r"^\+ *\d+: (?:mip =|>>>>>) +<value> ", "^Solution found by heuristic: <value>")
    if answer.status == "unsupported":
        answer.note = f"GLPK cannot read it: {log.text.strip().splitlines()[-2].partition(': ')[2]}."
    return answer


def _scip(log: _Log) -> Answer:
    answer = Answer(log.verdict(r"^SCIP Status.*\[(.*)\]"))
    answer.bound = log.number(r"^Dual Bound +: +#")
    answer.nodes = log.count(r"^Solving Nodes +: +(?:\d+ \(total of )?#")
    answer.seconds = log.number(r"^Solving Time \(sec\) +: +#")
    answer.incumbents = log.incumbents(
        "^feasible solution found by .* after <time> seconds, objective value <value>",
        # A line of the table: the time first, and the primal bound after the dual one, which alone have exponents.
        r"^[A-Za-z* ]? *<time>s\|.*\| *(?:\S+e[-+]\d+|--|cutoff) *\| *(?=\S+e[-+]\d)<value>[ *]*\|",
    )
    return answer


def _highs(log: _Log) -> Answer:
    answer = Answer(log.verdict(r"^ *(?:Model s|S)tatus +:? *(.*)"))
    answer.bound = log.number(r"^ +Dual bound +#")
    answer.nodes = log.count(r"^ +Nodes +#")
    answer.seconds = log.number(r"^(?: +Timing|HiGHS run time) +:? *#")
    answer.exhausted = log.has("^Model status +: Optimal") and not log.has("^Solving report")
    # A line of the table: the share explored, the bound, the best solution, the gap, four counts and the time.
    answer.incumbents = log.incumbents(r"\d% +\S+ +<value> +\S+(?: +\S+){4} +<time>s\s*$")
    return answer


def _gurobi(log: _Log) -> Answer:
    answer = Answer(log.verdict(r"^(Optimal (?:solution|objective)|(?:Model is )?(?:[Ii]nfeasible|[Uu]nbounded).*)"))
    answer.bound = log.number("best bound #")
    answer.nodes = log.count("^Explored # nodes")
    answer.seconds = log.number("^(?:Explored|Solved in) .* (?:in|and) # seconds")
    answer.read_seconds = log.number("^Reading time = #")
    answer.exhausted = log.has("^Optimal objective")
    answer.incumbents = log.incumbents(
        "^Found heuristic solution: objective <value>",
        # A line of the table ends in the incumbent, the bound, the gap, the iterations per node and the time.
        r"^[H*].* <value> +\S+ +\S+ +\S+ +<time>s\s*$",
    )
    return answer


def _cplex(log: _Log) -> Answer:
    answer = Answer(log.verdict(r"^(?:MIP|Dual simplex|Primal simplex|Barrier|Presolve) - (.*?)[:.]"))
    answer.bound = log.number("best bound = +#")
    answer.nodes = log.count("Nodes = #")
    answer.seconds = log.number("^Solution time = +#")
    answer.read_seconds = log.number("^Read time = #")
    answer.exhausted = log.has("^(MIP - Integer optimal solution|(Dual simplex|Primal simplex|Barrier) - Optimal):")
    answer.incumbents = log.incumbents(
        "Found incumbent of value <value> after <time> sec",
        r"^\* *\d+\+? *\d+ +(?:integral +\d+ +)?<value>",
    )
    return answer
