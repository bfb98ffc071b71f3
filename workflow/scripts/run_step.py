"""Every rule runs this. What each does is declared in gpdlib.pipeline.steps, under the rule's name."""

import sys

from gpdlib.pipeline.engine.workers import run

sys.exit(run(snakemake))
