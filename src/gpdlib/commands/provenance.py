"""gpdlib provenance FILE"""

import json
from argparse import ArgumentParser, Namespace

from gpdlib.commands.analysis import add_config_option, warn_if_stale
from gpdlib.storage.provenance import History


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a result, the report, a figure, or a file in work/")
    parser.add_argument("--json", action="store_true", help="print every record in full")
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    history = History.of(arguments.file)
    warn_if_stale(arguments.file, arguments)
    if arguments.json:
        print(json.dumps(vars(history), indent=1))
        return
    print(f"{len(history.configurations)} configurations: {' '.join(history.configurations)}")
    versions = None
    for depth, key, record, again in history.walk():
        indent = "  " * depth
        print(f"{indent}{record['output']} <- {record['step']} [{key}]{' (see above)' if again else ''}")
        if again:
            continue
        details = {"code": record["code"]} | {name: value for name, value in record["settings"].items() if value}
        if record["versions"] != versions:  # only where they change
            details["versions"] = versions = record["versions"]
        lines = [f"{name}: {json.dumps(value, ensure_ascii=False)}" for name, value in details.items()]
        for line in [*lines, *(f"raw: {path} sha256:{sha256}" for path, sha256 in record["raw"].items())]:
            print(f"{indent}  | {line}")
