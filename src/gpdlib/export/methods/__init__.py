"""The methods that a result used, as a paragraph of LaTeX and its BibTeX entries."""

from gpdlib.export.methods.paragraph import describe
from gpdlib.export.methods.references import bibliography

__all__ = ["bibliography", "describe"]
