"""Each step of the workflow, declared once. A module here goes with the rule file of its name."""
