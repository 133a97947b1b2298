"""`quadbox doctor`: checks the box, and prints how to fix each problem."""

import json
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path | None, typer.Option("--config", help="The config to check.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    as_report: Annotated[
        bool, typer.Option("--report", help="Print all that a bug report needs, and no secret.")
    ] = False,
) -> None:
    """Check this box, and say how to fix each finding. Exits 1 if there is a problem."""
    from quadbox.control.counters import printable
    from quadbox.diagnostics.doctor.checks import run_checks
    from quadbox.errors import InputError

    if as_json and as_report:
        raise InputError("a report is plain text; give --json or --report, not both")
    machine, findings = run_checks(file)
    lines = []
    for topic, finding in findings:
        lines.append(f"{finding.level:<9}{topic:<12}{printable(finding.text)}")
        if finding.fix:
            lines.append(f"{'':<21}{finding.fix}")
    if as_json:
        listed = [
            {"topic": topic.lower(), "level": found.level, "text": found.text, "mend": found.fix}
            for topic, found in findings
        ]
        print(json.dumps({"findings": listed}, indent=2))
    elif as_report:
        from quadbox.diagnostics.doctor.report import report

        print(report(machine, "\n".join(lines), file))
    else:
        print("\n".join(lines))
    if any(finding.level == "problem" for _, finding in findings):
        raise typer.Exit(1)
